"""The onboard service: states in, notch commands or driver advice out."""
