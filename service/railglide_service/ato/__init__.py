"""The ATO: from the estimate to the notch."""
