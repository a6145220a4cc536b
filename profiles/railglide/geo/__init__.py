"""Maps and satellite positions. Coordinates need the `geo` extra."""
