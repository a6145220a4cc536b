"""The onboard session with traffic management. See docs/reference/sfera-session.md."""
