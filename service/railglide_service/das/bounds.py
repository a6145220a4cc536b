"""The speeds that a driver must keep, up to where the train must stand.

They need no table, so a new limit counts in the very next advice.
"""

from __future__ import annotations

from dataclasses import replace

from railglide.model.train import Protection
from railglide.physics.course import Course, build_course
from railglide.tables.build import CRAWL_MS, course_with_margins
from railglide.tables.margins import Margins
from railglide.tables.table import Tables
from railglide_service.journey.next_stop import RunToStop

_BEHIND_M = 200.0  # limits are known this far back, since the position is an estimate
_SAME_PLACE_M = 1.0  # a stopping point that moves less, with the noise, keeps its bounds
_SHORT_OF_SIGNAL_M = 5.0  # a driver stops at least this far before one
_NEAR_SIGNAL_M = 25.0  # a stop this near to an end of authority is made under its protection


class Bounds:
    """Keeps the last two: to the next stop, and to an end of authority before it."""

    def __init__(self, tables: Tables, step: float) -> None:
        self._tables, self._step = tables, step
        self._kept: dict[bool, tuple[RunToStop, float, Course]] = {}

    def to(
        self, route: RunToStop, margins: Margins, span: tuple[float, float], binds: bool
    ) -> Course:
        """From the train to a place. The end of authority counts only if it `binds`."""
        (position, end), kept = span, self._kept.get(binds)
        if kept and kept[0] is route and abs(kept[1] - end) < _SAME_PLACE_M:
            return kept[2]
        line, train = self._tables.line, self._tables.train
        protection = train.protection if binds else None
        if protection and route.end_of_authority < route.task.end + _NEAR_SIGNAL_M:
            margins = replace(margins, grip=min(margins.grip, _even_rate(protection)))
        course = course_with_margins(
            line,
            train,
            margins,
            (min(position, end) - _BEHIND_M, end),
            restrictions=route.task.restrictions,
            speed_step=self._step,
        )
        if protection:
            course = build_course(*course[:2], crawl=CRAWL_MS, protection=route.permitted)
        self._kept[binds] = route, end, course
        return course


def _even_rate(protection: Protection) -> float:
    """The hardest even braking to a signal that stays under the protection's curve to the end."""
    room = protection.overlap + _SHORT_OF_SIGNAL_M
    return 1 / (1 / min(protection.decelerations) + protection.reaction**2 / (2 * room))
