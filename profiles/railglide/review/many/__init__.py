"""Many reviewed runs together: what ranks where, and which slowings recur."""
