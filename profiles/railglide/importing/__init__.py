"""Lines and timetables from open data. This needs the `geo` extra."""
