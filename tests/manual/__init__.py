"""The manual's generated pages, and its checks. `python -m tests.manual` rewrites those pages."""
