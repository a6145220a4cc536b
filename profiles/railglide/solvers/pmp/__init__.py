"""Pontryagin's principle as switching curves. docs/explanation/planner.md states the method."""
