"""Lets a program show the waits that arise deep in the library, as when a kernel is compiled."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

show: Callable[[str], AbstractContextManager[object]] = nullcontext
"""Entered with a description, for as long as the wait lasts. The command line replaces it."""
