"""A released import path."""

from railglide_hil.ground.journey_xml import *  # noqa: F403
