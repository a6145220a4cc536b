"""Ranking by a mean, only as far as the number of runs and their spread allow.

A run's legs share its weather, load and receiver, so they count as one run in every margin.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import stdtrit

from railglide.units import Floats

LEAST_RUNS = 5  # fewer say too little about their own spread
MOST_NAMES = 2_000  # in one ranking, which sets each against each
_RISK = 0.05  # that any two in a ranking are put in order by chance
_SPREAD_PERCENTILES = (10, 90)
_NOTHING = 1e-7  # what rounding leaves of a zero in the normal equations


class Score(NamedTuple):
    """Of one leg. It is set only against scores that are `like` it."""

    name: Hashable
    run: Hashable
    value: float
    like: Hashable = None


class Figure(NamedTuple):
    """`margin` is that of the mean, at 95 %. Eight in ten legs lie between `low` and `high`."""

    mean: float
    margin: float
    low: float
    high: float


class Standing(NamedTuple):
    """The true rank lies between the two `ranks`. There are none where no two names can be told
    apart, and there is no `figure` from too few runs."""

    name: Hashable
    runs: int
    figure: Figure | None = None
    ranks: tuple[int, int] | None = None


def ranking(
    scores: Sequence[Score],
    least_difference: float,
    *,
    highest_first: bool = False,
    last: Collection[Hashable] = (),
) -> list[Standing]:
    """In order. The names in `last` come behind all others, whatever their scores.

    Scores that are all alike are ranked by their plain means.
    """
    runs = _runs_of(scores)
    names = [name for name, count in runs.items() if count >= LEAST_RUNS]
    if len(names) > MOST_NAMES:
        names = sorted(names, key=lambda name: -runs[name])[:MOST_NAMES]
    index = {name: k for k, name in enumerate(names)}
    rest = [Standing(name, count) for name, count in runs.items() if name not in index]
    rest.sort(key=lambda each: (-each.runs, str(each.name)))
    if not names:
        return rest
    used = [score for score in scores if score.name in index]
    who = np.array([index[score.name] for score in used])
    values = np.array([score.value for score in used])
    fit = _fitted(who, _numbered(score.like for score in used), values)
    scatter = _scatter(who, _numbered((score.name, score.run) for score in used), values, fit)

    freedom = np.clip(fit.freedom, LEAST_RUNS - 1, [runs[name] - 1 for name in names])
    pairs = max(len(names) * (len(names) - 1) / 2, 1)
    sure = scatter * stdtrit(freedom, 1 - _RISK / 2 / pairs)
    needed = np.maximum(np.maximum.outer(sure, sure) * fit.error, least_difference)
    signed = -fit.means if highest_first else fit.means
    ahead = fit.comparable & (signed[None, :] - signed[:, None] > needed)
    behind = np.array([name in last for name in names])
    ahead = np.where(behind[:, None] == behind[None, :], ahead, behind[None, :])

    margins = scatter * stdtrit(freedom, 1 - _RISK / 2) / np.sqrt(np.bincount(who))
    found = []
    for k in np.lexsort((signed, behind)).tolist():
        low, high = np.percentile(values[who == k], _SPREAD_PERCENTILES).tolist()
        ranks = 1 + int(ahead[:, k].sum()), len(names) - int(ahead[k].sum())
        figure = Figure(float(fit.means[k]), float(margins[k]), low, high)
        found.append(Standing(names[k], runs[names[k]], figure, ranks if ahead.any() else None))
    return found + rest


class _Fit(NamedTuple):
    """`error` is that of the difference of two means, for a scatter of 1. `left` is what the fit
    does not explain of each score, and `freedom` is how many of each name's it left free."""

    means: Floats
    comparable: NDArray[np.bool_]
    error: Floats
    left: Floats
    freedom: Floats


def _fitted(who: NDArray[np.intp], like: NDArray[np.intp], values: Floats) -> _Fit:
    """Least squares, with each score as the sum of a term for its name and one for its like."""
    counts, alike = np.bincount(who), np.bincount(like)
    met = sparse.csr_matrix((np.ones(len(who)), (who, like)))

    def within(each: Floats) -> Floats:
        return np.asarray(each - (np.bincount(like, each) / alike)[like])

    sizes, axes = np.linalg.eigh(
        np.diag(counts) - (met @ sparse.diags(1 / alike) @ met.T).toarray()
    )
    known = sizes > _NOTHING
    inverse = (axes[:, known] / sizes[known]) @ axes[:, known].T
    terms = inverse @ np.bincount(who, within(values))
    left = within(values - terms[who])
    # Names that never met on like legs, even through others, form groups apart. Each group's
    # level is free, and is set to keep its plain mean.
    free = axes[:, ~known]
    comparable = free @ free.T > _NOTHING
    level = comparable @ (np.bincount(who, values) - counts * terms) / (comparable @ counts)
    variance = np.add.outer(np.diag(inverse), np.diag(inverse)) - 2 * inverse
    freedom = np.bincount(who, 1 - 1 / alike[like]) - (axes[:, known] ** 2).sum(axis=1)
    return _Fit(terms + level, comparable, np.sqrt(np.maximum(variance, 0)), left, freedom)


def _scatter(who: NDArray[np.intp], run: NDArray[np.intp], values: Floats, fit: _Fit) -> Floats:
    """Of one score of each name, widened by what the scores of a run have in common. Where the fit
    leaves too few scores free to show it, it is their whole scatter about their own mean."""
    counts, is_shown = np.bincount(who), fit.freedom > LEAST_RUNS - 1.5
    left = np.where(is_shown[who], fit.left, values - (np.bincount(who, values) / counts)[who])
    owner = np.zeros(run.max() + 1, int)
    owner[run] = who
    by_run = np.bincount(owner, np.bincount(run, left) ** 2)
    squares = np.maximum(by_run, np.bincount(who, left**2))
    return np.asarray(np.sqrt(squares / np.where(is_shown, fit.freedom, counts - 1)))


def _runs_of(scores: Iterable[Score]) -> dict[Hashable, int]:
    runs = defaultdict(set)
    for score in scores:
        runs[score.name].add(score.run)
    return {name: len(each) for name, each in runs.items()}


def _numbered(keys: Iterable[Hashable]) -> NDArray[np.intp]:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])
