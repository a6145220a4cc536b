"""The search: annealing on the quick estimate, and then on the supply's solver.

All work is bounded by counts, so a seed gives the same timetable on a quick or a slow machine.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railglide.compiled import kernel
from railglide.studies.supply_timing.choices import Choices, Ints, Moves, is_within, random_moves
from railglide.studies.supply_timing.days import Days, Service
from railglide.studies.supply_timing.estimate import (
    Estimate,
    Loading,
    Singles,
    cost_after,
    fitted,
    loading_of,
)
from railglide.units import Floats

CHAINS = 10  # each settles into one pattern of meetings, and patterns differ by per cents
STAGES = 30  # temperatures in a chain
ROUNDS = (CHAINS + 1) * STAGES  # how often `search` reports progress
_MOVES_A_PAIR = 300  # in a chain, for each pair of slots that can move
_MOST_ESTIMATED = 1.2e9  # in a chain: moves times the powers that each sums, which is some seconds
_SOLVED_A_PAIR = 40  # timetables that the solver tries, likewise
_MOST_SOLVED = 3e7  # timetables times the seconds of their trains and substations
_USUAL_SLOTS = 50  # a metro's round trip; with more, both limits on work grow as the root
_MOVES_A_SOLVE = 12  # the estimate turns most moves down
_HOT, _COLD = 0.5, 0.025  # temperatures, over the median change in cost that a move makes
_WARM = 0.08  # where the solver takes over
_HOPELESS = 0.6  # of that median: a move estimated to cost more is not solved
_SAMPLES = 12  # timetables that the estimate is fitted to
_STEP_S, _SCATTERED_STEP_S = 1.0, 3.0  # of the estimate: scatter blurs what is finer
_MOST_STEPS = 600  # of the estimate in a headway


class Score(NamedTuple):
    """Less is better. Any overload outweighs any cost."""

    overload: float  # on time: seconds, each weighted by the share of the load that is not carried
    late_overload: float  # likewise, on the days with scatter
    cost: float  # watts: the mean over the days of their mean or peak power


@dataclass(frozen=True, eq=False)
class Aim:
    service: Service
    days: Days
    for_peak: bool

    @property
    def is_scattered(self) -> bool:
        return bool(self.days.overruns.shape[1] > 1)

    @cached_property
    def _known(self) -> dict[bytes, Score]:
        return {}

    def score(self, shifts: Ints) -> Score:
        key = shifts.tobytes()
        if key not in self._known:
            overload, cost = self.solved(shifts, self.days)
            on_time = (
                self.solved(shifts, self.service.on_time)[0] if self.is_scattered else overload
            )
            self._known[key] = Score(on_time, overload, cost)
        return self._known[key]

    def solved(self, shifts: Ints, days: Days) -> tuple[float, float]:
        """The overload and the cost."""
        overload = cost = 0.0
        for day in self.service.metered(shifts, days):
            overload += float((1 - day.flow.carried).sum())
            cost += day.peak if self.for_peak else float(day.power.mean())
        return overload, cost / len(days.overruns)


def search(
    aim: Aim, starts: Sequence[Ints], chance: np.random.Generator, advance: Callable[[], None]
) -> list[Ints]:
    """The best choices found, the best first. The `starts` are among them."""
    service, choices = aim.service, aim.service.choices
    free = int((choices.low < choices.high).sum())
    samples = [starts[0]]
    for _ in range(_SAMPLES - 1):
        samples.append(_wandered(choices, samples[-1], random_moves(choices, 10 * free, chance)))
    step = max(_SCATTERED_STEP_S if aim.is_scattered else _STEP_S, service.headway / _MOST_STEPS)
    estimate = fitted(service, samples, step, for_peak=aim.for_peak)
    walk = _Walk(choices, estimate, aim.days, samples[-1])
    changes = np.abs([walk.change(shifts) for shifts in walk.neighbours(50 * free, chance)])
    usual = float(np.median(changes)) if len(changes) else 0.0
    allowance = math.sqrt(max(free / _USUAL_SLOTS, 1))
    moves = min(_MOVES_A_PAIR * free**2, allowance * _MOST_ESTIMATED / walk.now.power.size)

    def chain(start: Ints, own: np.random.Generator) -> Ints:
        walk = _Walk(choices, estimate, aim.days, start)
        for temperature in usual * np.geomspace(_HOT, _COLD, STAGES):
            walk.anneal(math.ceil(moves / STAGES), temperature, own)
            advance()
        return walk.shifts

    pool = ThreadPoolExecutor(min(CHAINS, os.cpu_count() or 1))
    try:
        found = list(pool.map(chain, samples[-CHAINS:], chance.spawn(CHAINS)))
    finally:
        pool.shutdown(cancel_futures=True)
    found = sorted([*starts, *found], key=aim.score)
    walk = _Walk(choices, estimate, aim.days, found[0])
    seconds = choices.start[-1] - choices.start[0] + service.headway * len(estimate.fading)
    seconds *= aim.days.overruns[:, :, 0].size
    solves = min(_SOLVED_A_PAIR * free**2, allowance * _MOST_SOLVED / seconds)
    return [_refined(aim, walk, usual, math.ceil(solves / STAGES), chance, advance), *found]


def _refined(
    aim: Aim,
    walk: _Walk,
    usual: float,
    solves_a_stage: int,
    chance: np.random.Generator,
    advance: Callable[[], None],
) -> Ints:
    best = walk.shifts
    for temperature in usual * np.geomspace(_WARM, _COLD / 4, STAGES):
        left = solves_a_stage
        for shifts in walk.neighbours(_MOVES_A_SOLVE * solves_a_stage, chance):
            now = aim.score(walk.shifts)
            # The estimate knows nothing of overload.
            if walk.change(shifts) > _HOPELESS * usual and not now.late_overload + now.overload:
                continue
            if aim.score(shifts) < now._replace(cost=now.cost + temperature * chance.exponential()):
                walk.accept(shifts)
                best = min(best, shifts, key=aim.score)
            if not (left := left - 1):
                break
        advance()
    return best


def _wandered(choices: Choices, shifts: Ints, moves: Moves) -> Ints:
    for slots, amounts in zip(*moves, strict=True):
        if is_within(choices, moved := _moved(shifts, slots, amounts)):
            shifts = moved
    return shifts


def _moved(shifts: Ints, slots: Ints, amounts: Ints) -> Ints:
    moved = shifts.copy()
    np.add.at(moved, slots, amounts)
    return moved


class _Walk:
    """A choice with its estimated cost, and room to estimate another."""

    def __init__(self, choices: Choices, estimate: Estimate, days: Days, shifts: Ints) -> None:
        self.choices, self.shifts, self._model = choices, shifts.copy(), (estimate, days)
        self.now, self._next = (loading_of(estimate, days, shifts) for _ in range(2))
        self._work = np.empty((2, self.now.power.shape[2]), np.float32)
        self._cost = self._next_cost = 0.0
        self._cost = self.change(shifts)

    def neighbours(self, count: int, chance: np.random.Generator) -> Iterator[Ints]:
        for slots, amounts in zip(*random_moves(self.choices, count, chance), strict=True):
            if is_within(self.choices, moved := _moved(self.shifts, slots, amounts)):
                yield moved

    def change(self, shifts: Ints) -> float:
        self._next_cost = cost_after(*self._model, shifts, self.now, self._next, self._work)
        return self._next_cost - self._cost

    def accept(self, shifts: Ints) -> None:
        """The choice whose `change` was last asked for."""
        self.shifts, self._cost, self.now, self._next = (
            shifts,
            self._next_cost,
            self._next,
            self.now,
        )

    def anneal(self, count: int, temperature: float, chance: np.random.Generator) -> None:
        moves = random_moves(self.choices, count, chance)
        allowed = temperature * chance.exponential(size=len(moves.slots))
        self._cost = _anneal(
            self.choices,
            *self._model,
            moves,
            allowed,
            self.shifts,
            self.now,
            self._next,
            self._work,
        )


@kernel
def _anneal(
    choices: Choices,
    estimate: Estimate,
    days: Days,
    moves: Moves,
    allowed: Floats,
    shifts: Ints,
    now: Loading,
    trial: Loading,
    work: Singles,
) -> float:
    """Make each move that raises the cost by less than it is `allowed`. Returns the cost, and
    leaves both loadings as for `shifts`."""
    cost = cost_after(estimate, days, shifts, now, trial, work)
    for move in range(len(allowed)):
        for k in range(4):
            shifts[moves.slots[move, k]] += moves.amounts[move, k]
        if is_within(choices, shifts):
            new_cost = cost_after(estimate, days, shifts, now, trial, work)
            if new_cost < cost + allowed[move]:
                cost, now, trial = new_cost, trial, now
                continue
        for k in range(4):
            shifts[moves.slots[move, k]] -= moves.amounts[move, k]
    return cost_after(estimate, days, shifts, now, trial, work)
