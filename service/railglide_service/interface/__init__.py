"""The messages on the wire, and the events that go into the core and come out of it."""
