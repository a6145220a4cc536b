"""The orders in force, the train's place in its journey, and the run to the next stop."""
