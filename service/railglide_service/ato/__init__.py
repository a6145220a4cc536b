"""Automatic train operation: from the estimate to a notch."""
