"""The one model of a train on a line, which every solver and the service use."""

from railglide.moved import names_of

__getattr__ = names_of("railglide.physics.forces")
