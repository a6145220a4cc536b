"""Driving by switching curves, which all methods and the service share."""
