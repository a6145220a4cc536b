"""The ways of driving that a run can be planned for."""

from enum import Enum


class Style(Enum):
    OPTIMAL = "optimal"
    ADVISED = "advised"  # as planned for a driver, with round limits
    CRUISE = "cruise"  # conventional: one speed, no coasting. The baseline for savings
