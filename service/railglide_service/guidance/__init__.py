"""What both modes drive by: the table for the run ahead, and the braking curves."""
