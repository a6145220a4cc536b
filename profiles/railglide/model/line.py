"""The line: stops, limits and everything that resists a train, over position in metres."""

from __future__ import annotations

import difflib
from bisect import bisect_right
from dataclasses import dataclass, replace
from typing import Self, TypeVar

from railglide.errors import InputError
from railglide.model.geometry import Geometry


@dataclass(frozen=True)
class Steps:
    """A step function. Each value holds up to the next start. Both ends extend without limit."""

    starts: tuple[float, ...]
    values: tuple[float, ...]

    def at(self, position: float) -> float:
        return self.values[max(bisect_right(self.starts, position) - 1, 0)]


@dataclass(frozen=True)
class Stop:
    """Where the train's head stands at a platform. A line that is entered in motion begins with a
    stop whose `halts` is false."""

    name: str
    position: float
    halts: bool = True


@dataclass(frozen=True)
class Span:
    """A stretch of line, with `start` below `end`."""

    start: float
    end: float

    def mirrored(self, mirror: float) -> Self:
        return replace(self, start=mirror - self.end, end=mirror - self.start)


@dataclass(frozen=True)
class Curve(Span):
    """Curvature (1/radius, positive to the right) that changes linearly: an arc or a clothoid."""

    start_curvature: float
    end_curvature: float


@dataclass(frozen=True)
class Tunnel(Span):
    """Multiplies the v² term of the train's resistance, and adds `resistance` per unit weight."""

    drag_factor: float = 1.0
    resistance: float = 0.0


@dataclass(frozen=True)
class Restriction(Span):
    """A temporary limit. Like any limit, it binds until the tail has cleared it."""

    speed: float


@dataclass(frozen=True)
class LowAdhesion(Span):
    """The rails here carry no force above `coefficient` times the train's weight."""

    coefficient: float


_Span = TypeVar("_Span", bound=Span)

LEVEL = Steps((0.0,), (0.0,))


@dataclass(frozen=True)
class Line:
    """One track, described in the direction of rising position.

    Stops rise in position. Spans of one kind are sorted and do not overlap. Gradients are rise
    per metre. A neutral section is where the head may be while the train neither draws nor
    returns power. `height` is the height at the first stop.
    """

    name: str
    stops: tuple[Stop, ...]
    limits: Steps
    gradients: Steps = LEVEL
    curves: tuple[Curve, ...] = ()
    tunnels: tuple[Tunnel, ...] = ()
    neutral_sections: tuple[Span, ...] = ()
    height: float = 0.0
    geometry: Geometry | None = None

    def __hash__(self) -> int:
        return hash((self.name, len(self.stops)))  # each plan looks its line up: keep that quick

    @property
    def length(self) -> float:
        return self.stops[-1].position - self.stops[0].position

    def stop_index(self, stop: int | str) -> int:
        """Find a stop by its index from 0 or by name. A name wins over a string of digits."""
        if isinstance(stop, str):
            return self._index_of_name(stop)
        if not 0 <= stop < len(self.stops):
            raise InputError(
                f"{self.name} has no stop {stop}: its stops are 0 to {len(self.stops) - 1}"
            )
        return stop

    def _index_of_name(self, name: str) -> int:
        names = [stop.name for stop in self.stops]
        wanted = name.strip().casefold()
        found = [i for i, known in enumerate(names) if known == name] or [
            i for i, known in enumerate(names) if known.casefold() == wanted
        ]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"{self.name} has several stops named {name!r}: use one of {found}")
        if wanted.isdecimal() and len(wanted) < 10:
            return self.stop_index(int(wanted))
        close = difflib.get_close_matches(name, names, n=1)
        hint = f"did you mean {close[0]!r}? " if close else ""
        raise InputError(
            f"{self.name} has no stop {name!r}: {hint}"
            f"give a name, or an index from 0 to {len(names) - 1}"
        )

    def height_at(self, position: float) -> float:
        return self.height + self._rise(position) - self._rise(self.stops[0].position)

    def _rise(self, position: float) -> float:
        starts, slopes = self.gradients.starts, self.gradients.values
        last = max(bisect_right(starts, position) - 1, 0)
        whole = sum(slopes[i] * (starts[i + 1] - starts[i]) for i in range(last))
        return whole + slopes[last] * (position - starts[last])

    def mirror(self, position: float) -> float:
        """Convert a position to or from `reversed()`: the first and last stops swap positions."""
        return self.stops[0].position + self.stops[-1].position - position

    def reversed(self, mirror: float | None = None) -> Line:
        """The line as a train running the other way meets it. With a `mirror`, each position
        becomes that less the position."""
        about = self.mirror(0.0) if mirror is None else mirror
        first = about - self.stops[-1].position

        def steps(old: Steps, sign: float) -> Steps:
            changes = [about - start for start in old.starts[:0:-1]]
            opening = first if not changes or changes[0] > first else changes[0] - 1
            return Steps((opening, *changes), tuple(sign * v + 0.0 for v in old.values[::-1]))

        def spans(old: tuple[_Span, ...]) -> tuple[_Span, ...]:
            return tuple(span.mirrored(about) for span in old[::-1])

        return replace(
            self,
            stops=tuple(replace(s, position=about - s.position) for s in self.stops[::-1]),
            limits=steps(self.limits, 1),
            gradients=steps(self.gradients, -1),
            curves=tuple(
                Curve(c.start, c.end, -c.end_curvature, -c.start_curvature)
                for c in spans(self.curves)
            ),
            tunnels=spans(self.tunnels),
            neutral_sections=spans(self.neutral_sections),
            height=self.height_at(self.stops[-1].position),
            geometry=self.geometry and self.geometry.mirrored(about),
        )


CURVE_RESISTANCE_M = 0.6
"""Resistance per unit weight is this over the radius: 600/R N/kN (Su, Tang, Wang 2016, eq. 13)."""
