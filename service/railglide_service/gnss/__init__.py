"""A satellite receiver as the source of `state` messages."""
