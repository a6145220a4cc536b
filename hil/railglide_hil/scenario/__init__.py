"""Scenarios: one run each, written as a YAML file that says what must be true."""
