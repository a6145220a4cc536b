"""A review of a recorded run, as figures, pictures and a page."""
