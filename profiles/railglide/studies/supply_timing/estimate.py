"""A rough, quick estimate of the substations' power, fitted to the supply's solver.

It only says which timetables are worth solving, and no figure of it is reported. Each train's
power is shared between the two nearest substations. What is offered or wanted at one is passed on
to the next, less of it the more there is and the further it goes. Offers that are left are burnt.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railglide.compiled import inner, kernel
from railglide.studies.supply_timing.choices import Ints
from railglide.studies.supply_timing.days import Days, Service, keep_time
from railglide.supply.traces import loads_of
from railglide.units import Floats

Singles = NDArray[np.float32]

_UNIT_W = 1000.0  # powers are whole numbers of this, so that adding and taking off leave no error
_DRIVING_SHARES = (0.05, 0.1, 0.2, 0.4, 0.8)  # of the no-load voltage, that may pass power along
_TERMS = 4  # the net load, what is burnt, and the squares of the loads and of what is passed on


class Estimate(NamedTuple):
    """A leg's run r has the pieces from `first_piece[first_run[leg] + r]` to the next. Each piece
    is a row of a substation, its first step, and where it begins and ends in `power`."""

    steps: int  # in a headway
    booked: Floats  # by leg: the step of its departure with no shift
    steps_a_tick: float
    first_run: Ints
    first_piece: Ints
    pieces: Ints
    power: Singles
    auxiliary: float  # of all trains, at each substation
    fading: Singles  # by substation: how what is passed on to the next falls with its size
    reversible: NDArray[np.bool_]
    weights: Singles
    for_peak: bool


class Loading(NamedTuple):
    """The power near each substation, by day and step, and the trains' runs that give it."""

    power: Singles
    delays: Ints
    runs: Ints


def fitted(service: Service, samples: Sequence[Ints], step: float, *, for_peak: bool) -> Estimate:
    """In steps of about `step` seconds, by least squares over the steps of these choices."""
    rough, days = _unfitted(service, step, for_peak), service.on_time
    edges, solved = np.linspace(0, service.headway, rough.steps + 1), []
    for shifts in samples:
        (metered,) = service.metered(shifts, days)
        energy = np.append(0, metered.power.cumsum()) * metered.step
        energy = np.interp(edges, np.arange(len(energy)) * metered.step, energy)
        solved.append(np.diff(energy) / edges[1] / _UNIT_W)
    loads = np.hstack([loading_of(rough, days, shifts).power[0] for shifts in samples])
    fits = []
    for share in _DRIVING_SHARES:
        trial = rough._replace(fading=rough.fading / np.float32(share))
        terms = np.ones((_TERMS + 1, loads.shape[1]), np.float32)
        for k, weights in enumerate(np.eye(_TERMS, dtype=np.float32)):
            _total_power(trial._replace(weights=weights), loads, terms[k], np.empty_like(terms[k]))
        scale = np.abs(terms).max(axis=1).astype(float).clip(min=1e-9)
        weights = np.linalg.lstsq(terms.T / scale, np.concatenate(solved))[0] / scale
        error = float(np.square(weights @ terms - np.concatenate(solved)).sum())
        fits.append((error, trial._replace(weights=weights[:_TERMS].astype(np.float32))))
    return min(fits, key=lambda fit: fit[0])[1]


def _unfitted(service: Service, step: float, for_peak: bool) -> Estimate:
    supply, start = service.supply, service.choices.start
    steps = math.ceil(service.headway / step)
    step, places = service.headway / steps, [s.position for s in supply.substations]
    pieces, powers, first_piece, size = [], [], [0], 0
    for trace in (trace for traces in service.traces for trace in traces):
        loads = loads_of(trace, step)
        at = np.interp(loads.position, places, np.arange(len(places)))
        for bus in range(math.floor(at.min()), math.ceil(at.max()) + 1):
            power = np.rint(loads.power / _UNIT_W * (1 - np.abs(at - bus)).clip(min=0))
            if len(used := np.flatnonzero(power)):
                powers.append(power[used[0] : used[-1] + 1])
                pieces.append((bus, used[0], size, size + len(powers[-1])))
                size += len(powers[-1])
        first_piece.append(len(pieces))
    trains = (start[-1] - start[0]) / service.headway
    ohms = np.diff(places, append=places[-1]) * supply.line_resistance / 2
    return Estimate(
        steps=steps,
        booked=(start[::2] - start[0]) / step,
        steps_a_tick=service.choices.tick / step,
        first_run=np.cumsum([0, *map(len, service.traces)]),
        first_piece=np.array(first_piece),
        pieces=np.array(pieces, np.int64).reshape(-1, 4),
        power=np.concatenate([[], *powers]).astype(np.float32),
        auxiliary=float(trains * service.leeway.train.auxiliary_power / _UNIT_W / len(places)),
        fading=(ohms * _UNIT_W / supply.no_load_voltage**2).astype(np.float32),
        reversible=np.array([s.reversible for s in supply.substations], bool),
        weights=np.zeros(_TERMS, np.float32),
        for_peak=for_peak,
    )


def loading_of(estimate: Estimate, days: Days, shifts: Ints) -> Loading:
    count, trains, _ = shape = days.overruns.shape
    power = np.zeros((count, len(estimate.fading), trains * estimate.steps), np.float32)
    empty = Loading(power, np.zeros(shape, np.int64), np.full(shape, -1))
    loading = Loading(power.copy(), empty.delays.copy(), empty.runs.copy())
    cost_after(estimate, days, shifts, empty, loading, np.empty((2, power.shape[2]), np.float32))
    return loading


@kernel
def cost_after(
    estimate: Estimate, days: Days, shifts: Ints, old: Loading, new: Loading, work: Singles
) -> float:
    """Fill `new` for these shifts, by the legs that differ from `old`. Returns the mean over the
    days of the mean power, or of a smooth measure of the peak, in watts."""
    keep_time(days, shifts, new.delays, new.runs)
    cost = 0.0
    for day in range(new.runs.shape[0]):
        loads = new.power[day]
        for bus in range(len(loads)):
            _copy(old.power[day, bus], loads[bus])
        for train in range(new.runs.shape[1]):
            for leg in range(new.runs.shape[2]):
                at = day, train, leg
                if old.runs[at] != new.runs[at] or old.delays[at] != new.delays[at]:
                    if old.runs[at] >= 0:
                        _add_run(estimate, loads, train, leg, old.delays[at], old.runs[at], -1)
                    _add_run(estimate, loads, train, leg, new.delays[at], new.runs[at], 1)
        _total_power(estimate, loads, work[0], work[1])
        total = 0.0
        for power in work[0]:
            total += max(float(power), 0.0) ** 16 if estimate.for_peak else float(power)
        total /= work.shape[1]
        cost += total ** (1 / 16) if estimate.for_peak else total
    return cost * _UNIT_W / len(new.runs)


@inner
def _copy(source: Singles, target: Singles) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@inner
def _add_run(
    estimate: Estimate, loads: Singles, train: int, leg: int, delay: int, run: int, sign: int
) -> None:
    leaves = train * estimate.steps + round(estimate.booked[leg] + delay * estimate.steps_a_tick)
    run, period, factor = run + estimate.first_run[leg], loads.shape[1], np.float32(sign)
    for piece in range(estimate.first_piece[run], estimate.first_piece[run + 1]):
        bus, first, begin, end = estimate.pieces[piece]
        step = (leaves + first) % period
        while begin < end:
            count = min(end - begin, period - step)
            # Slices, since a loop from 0 has no negative index and can be vectorised.
            source, target = estimate.power[begin : begin + count], loads[bus][step : step + count]
            for k in range(count):
                target[k] += factor * source[k]
            begin, step = begin + count, 0


@inner
def _total_power(estimate: Estimate, loads: Singles, total: Singles, passed: Singles) -> None:
    zero, one, auxiliary = np.float32(0), np.float32(1), np.float32(estimate.auxiliary)
    net, burnt, squared, squared_on = estimate.weights
    for k in range(len(total)):
        total[k] = passed[k] = zero
    for bus in range(len(loads)):
        near, fading = loads[bus], estimate.fading[bus]
        least = zero if estimate.reversible[bus] else np.float32(-np.inf)
        goes_on = one if bus + 1 < len(loads) else zero
        for k in range(len(total)):
            load = near[k] + auxiliary
            here = max(passed[k] + load, least)
            on = passed[k] = goes_on * here / (one + fading * abs(here))
            total[k] += (net + squared * load) * load + squared_on * fading * on * on
            total[k] += burnt * max(on - here, zero)
