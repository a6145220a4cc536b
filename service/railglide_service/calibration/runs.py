"""A recorded run from one stand to the next, in the form that the fit takes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from railglide.errors import InputError
from railglide.model.train import Train
from railglide.review.speeds import speed_of
from railglide.review.stretches import Marks, Samples
from railglide.units import Floats

MOVING_MS = 1.0  # slower, a speed may read as 0, and the brake holds more than it slows
SHORTEST_S = 10.0  # a shorter move is shunting, or drawing up to the mark


@dataclass(frozen=True, kw_only=True, eq=False)
class Run:
    """Positions are the line's own times `way`, so they rise. Times count from the first row,
    since a small change of a delay would be lost in the rounding of a Unix time.

    `commands` has a row of times and one of efforts, which are NaN while the lever is not known.
    Without it, nothing is known of the lever. `sound` marks the rows whose speed is believed.
    """

    source: str
    way: int
    time: Floats
    position: Floats
    speed: Floats
    sound: Marks
    commands: Floats | None = None
    load: float | None = None
    energy: Floats | None = None  # a meter's count, or the integral of a power; NaN in a gap
    by_wheel: bool = False  # measured by a wheel whose scale is not known
    samples: Samples | None = None  # of a recording, as `review` takes them

    def as_measured(self, speed: Floats) -> Floats:
        """A model's speed, smoothed as the run's own was. Else the smoothing passes for a lag."""
        if self.samples is None or (given := np.isfinite(self.samples.speed)).all():
            return speed
        least = speed.min()  # `speed_of` takes no run backwards
        position = integral(speed - least, self.time)
        same = self.samples._replace(
            position=position, speed=np.where(given, speed - least, np.nan)
        )
        measured: Floats = speed_of(same)[0] + least
        return measured


def changes_of(time: Floats, effort: Floats) -> Floats:
    """`Run.commands`, from an effort that begins at each time. None is known before the first."""
    unknown = np.isnan(effort)
    is_new = np.append(True, (effort[1:] != effort[:-1]) & ~(unknown[1:] & unknown[:-1]))
    return np.array([[time[0] - 1, *time[is_new]], [np.nan, *effort[is_new]]])


def effort_of(train: Train, notch: int) -> float:
    if not -train.brake_notches <= notch <= train.power_notches:
        raise InputError(
            f"notch {notch} is recorded, but the train has {train.power_notches} notches of power "
            f"and {train.brake_notches} of brake, which count from -1 down. Is it the right train?"
        )
    return train.effort(notch)


def integral(values: Floats, time: Floats) -> Floats:
    return np.append(0.0, np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(time)))
