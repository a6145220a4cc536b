"""The log of the core's inputs and outputs, and its replay. See docs/how-to/recording.md."""
