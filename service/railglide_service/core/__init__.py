"""The part of the service that decides. It has no clock and does no I/O."""

from railglide.moved import names_of

# `Style` was released here, as an argument of the bench.
__getattr__ = names_of("railglide_hil.run.styles")
