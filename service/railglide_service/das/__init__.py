"""Driver advice: from the estimate to the action to show."""
