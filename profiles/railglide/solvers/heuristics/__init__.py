"""The papers' methods that search among simple ways of driving."""
