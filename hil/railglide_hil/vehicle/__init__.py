"""The simulated train, its protection and its driver."""
