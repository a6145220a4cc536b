"""What many trains draw from a DC supply. All values are in SI units."""
