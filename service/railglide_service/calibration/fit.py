"""Least squares on the recorded speed, window by window, and how sure the result is.

Each window may start at any speed, so what the model leaves out does not add up along a run.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from railglide.model.line import Line
from railglide.review.stretches import Marks, spells
from railglide.units import Floats
from railglide_service.calibration.map_errors import MapErrors, Window, effects_of
from railglide_service.calibration.prediction import predicted
from railglide_service.calibration.runs import Run
from railglide_service.calibration.unknowns import Unknowns
from railglide_service.estimation.response import CommandHistory
from railglide_service.estimation.train_model import TrainModel

ROUNDS = 4  # of weighing the windows by how well they fit, and fitting again

_WINDOW_S, _WINDOW_ROWS = 10.0, 40  # at least both: several lags, and enough rows to see noise
_LEAST_ROWS = 4
_LEAST_NOISE_MS = 0.003  # so that no speed is taken as exact
_OUTLIER_TIMES, _OUTLIER_MS = 5.0, 0.15  # a window off by both met a force that nobody commanded
_MOST_CORRELATION = 0.9  # from row to row, so that a window counts for two rows or more
_MOST_STEPS, _SETTLED = 15, 1e-3  # of a round; and the share of the cost that a last step gains


class Trial(NamedTuple):
    """A run with what the model needs for it. `used` marks the rows that are fitted."""

    run: Run
    model: TrainModel
    history: CommandHistory
    used: Marks

    def predicted(self, unknowns: Unknowns, values: dict[str, float]) -> tuple[Floats, Floats]:
        model, x, run = unknowns.model(self.model, values), unknowns.estimate(values), self.run
        gained, force = predicted(model, self.history, x, run.time, run.position, run.speed)
        return run.as_measured(gained), force


@dataclass(frozen=True, eq=False)
class Fit:
    """`covariances` are three accounts of the error in `values`: by the scatter of the rows, of the
    windows and of the runs. `errors` is the speed less the model's, for all rows that are used.

    `unexplained` is what is left of those by errors in the map, whose `MapErrors.size` is given.
    """

    values: dict[str, float]
    covariances: tuple[Floats, ...]
    errors: Floats
    unexplained: Floats
    map_error: float
    kept: Marks

    def sigma(self, *terms: tuple[str, float]) -> float:
        """Of a weighted sum of unknowns, by the account that is least sure."""
        weights = np.array([dict(terms).get(name, 0.0) for name in self.values])
        return math.sqrt(max(float(weights @ each @ weights) for each in self.covariances))

    @property
    def rms(self) -> float:
        return math.sqrt(np.mean(self.errors[self.kept] ** 2))


def windows_of(time: Floats, used: Marks, seconds: float, rows: int) -> NDArray[np.intp]:
    """A number for each row, from 0 up, or −1 for a row in no window."""
    window, count = np.full(len(time), -1), 0
    for first, last in spells(used):
        length = last + 1 - first
        if length >= _LEAST_ROWS:
            parts = max(round(min((time[last] - time[first]) / seconds, length / rows)), 1)
            window[first : last + 1] = count + np.arange(length) * parts // length
            count += parts
    return window


def in_windows(run: Run, used: Marks) -> Marks:
    return windows_of(run.time, used, _WINDOW_S, _WINDOW_ROWS) >= 0


def _placed(trial: Trial, window: NDArray[np.intp], length: float) -> Iterator[Window]:
    run, cuts = trial.run, np.flatnonzero(np.diff(window)) + 1
    rows = np.array([run.time, run.way * (run.position - length / 2)])[:, trial.used]
    return (Window(run.way, *part) for part in np.split(rows, cuts, axis=1))


class Problem:
    """Every trial must have rows `in_windows`, and use no others."""

    def __init__(self, line: Line, trials: Sequence[Trial], unknowns: Unknowns) -> None:
        self.trials, self.unknowns = trials, unknowns
        windows = [windows_of(t.run.time, t.used, _WINDOW_S, _WINDOW_ROWS)[t.used] for t in trials]
        counts = [each[-1] + 1 for each in windows]
        starts = np.cumsum([0, *counts[:-1]])
        self._window = np.hstack([w + start for w, start in zip(windows, starts, strict=True)])
        self._run = np.repeat(np.arange(len(trials)), counts)  # of each window
        self._rows, length = np.bincount(self._window), trials[0].model.body.length
        placed = (w for pair in zip(trials, windows, strict=True) for w in _placed(*pair, length))
        self._map_effects = effects_of(line, length, placed)

    def errors(self, values: dict[str, float]) -> Floats:
        errors = np.hstack(
            [(t.run.speed - t.predicted(self.unknowns, values)[0])[t.used] for t in self.trials]
        )
        centred: Floats = errors - self._means(errors)[self._window]
        return centred

    def _means(self, rows: Floats) -> Floats:
        means: Floats = np.bincount(self._window, rows) / self._rows
        return means

    def fit(
        self, advance: Callable[[], object], fixed: Collection[str] = (), start: Fit | None = None
    ) -> Fit:
        """Those that are `fixed` stay at the data sheet's. From a `start`, one round is enough."""
        names = self.unknowns.names
        free = np.array([name not in fixed for name in names])
        prior = self.unknowns.prior[np.ix_(free, free)]
        root, scale = np.linalg.inv(np.linalg.cholesky(prior)), np.sqrt(prior.diagonal())

        def named(point: Floats) -> dict[str, float]:
            values = np.zeros(len(names))
            values[free] = point
            return dict(zip(names, values.tolist(), strict=True))

        def residuals(point: Floats, weights: Floats, in_map: MapErrors) -> Floats:
            left, found = in_map.taken_from(self.errors(named(point)))
            return np.hstack([weights * left, found, root @ point])

        point = np.array([*start.values.values()])[free] if start else np.zeros(len(prior))
        errors = start.errors if start else self.errors(named(point))
        left = start.unexplained if start else errors
        for done in range(1 if start else ROUNDS):
            # Before the first round, the errors are the data sheet's, and say nothing of the rest.
            is_first = not (start or done)
            weights = self._weights(left, is_first)
            in_map = MapErrors(self._map_effects, weights, errors * (not is_first))
            found = least_squares(
                residuals,
                point,
                bounds=self.unknowns.bounds[:, free],
                method="dogbox",
                x_scale=scale,
                ftol=_SETTLED,
                max_nfev=_MOST_STEPS,
                args=(weights, in_map),
            )
            point, errors = found.x, self.errors(named(found.x))
            left = in_map.taken_from(errors)[0]
            advance()
        covariances = np.zeros((3, len(names), len(names)))
        covariances[np.ix_(np.arange(3), free, free)] = self._covariances(found.jac, found.fun)
        return Fit(named(point), tuple(covariances), errors, left, in_map.size, weights > 0)

    def _weights(self, errors: Floats, is_first: bool) -> Floats:
        """A window counts less the worse it fits, and rows that err alike count as fewer."""
        rms = np.sqrt(self._means(errors**2))
        usual = np.zeros(len(rms))
        for rows in np.split(np.arange(len(rms)), np.flatnonzero(np.diff(self._run)) + 1):
            usual[rows] = max(np.median(rms[rows]), _LEAST_NOISE_MS)
        is_outlier = (rms > np.maximum(_OUTLIER_TIMES * usual, _OUTLIER_MS)) & (not is_first)
        weights = (~is_outlier / np.maximum(rms, usual))[self._window]
        scaled = errors * weights
        alike = np.clip(scaled[1:] @ scaled[:-1] / max(scaled @ scaled, 1e-9), 0, _MOST_CORRELATION)
        lessened: Floats = weights * math.sqrt((1 - alike) / (1 + alike))
        return lessened

    def _covariances(self, slopes: Floats, residuals: Floats) -> list[Floats]:
        """The last two are sandwich estimates, valid however the errors within a window or a
        run hang together, as they do under wind or another load."""
        plain, rows = np.linalg.inv(slopes.T @ slopes), len(self._window)
        found: list[Floats] = [plain.astype(float)]
        for group in (self._window, self._run[self._window]):
            starts = np.flatnonzero(np.diff(group, prepend=-1))
            pulls = np.add.reduceat(slopes[:rows] * residuals[:rows, None], starts)
            scatter = pulls.T @ pulls * len(starts) / max(len(starts) - 2, 1)
            found.append(plain @ (scatter + slopes[rows:].T @ slopes[rows:]) @ plain)
        return found
