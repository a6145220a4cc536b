"""A review of many runs, as figures, tables and a page."""
