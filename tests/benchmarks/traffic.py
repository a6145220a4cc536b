"""Yizhuang's fleet of realistic trains in closed loop, metered at the substations.

At a headway of 180 s it drives an hour of round trips, as booked and with the times of `timetable
--max-shift 5 --max-dwell-shift 5`. With scatter, dwell overruns by 5 s on average, and the new
timetable is fitted to that. At 100 s it drives half an hour of the up-bound trip with overruns of
15 s on average, with and without `authority_clears_at`, on the same seed.
"""

import gc
import multiprocessing
from dataclasses import replace

from railglide.formats import load_line, load_supply, load_timetable, load_train
from railglide.studies.leeway import Bounds, leeway_of
from railglide.studies.supply_timing.retiming import retime_for_supply
from railglide_hil.fleet.report import figure_fields
from railglide_hil.fleet.setup import Fleet
from tests.benchmarks.measuring import Figure
from tests.support.fleets import driven

EXAMPLE = "example:yizhuang"
SCATTER_S, CROWDED_OVERRUN_S = 5.0, 15.0
ENERGY = "substation_kwh_per_trip"


def measured(fleet):
    gc.freeze()
    run = driven(fleet, load_supply(EXAMPLE))
    return figure_fields(run) | {"faults": run.faults}


def fleets():
    """In pairs that differ in one thing."""
    line, train = load_line(EXAMPLE), load_train(EXAMPLE)
    trip = load_timetable(EXAMPLE, trip="round-trip")
    booked = Fleet(line=line, train=train, timetable=trip, headway=180, realistic=True)
    leeway = leeway_of(line, train, trip, Bounds(max_shift=5, max_dwell_shift=5))
    for scatter in (0.0, SCATTER_S):
        new = retime_for_supply(leeway, load_supply(EXAMPLE), 180, scatter=scatter).retimed
        yield replace(booked, overrun=scatter)
        yield replace(booked, overrun=scatter, timetable=new.timetable)
    crowded = replace(
        booked, timetable=load_timetable(EXAMPLE), headway=100, overrun=CROWDED_OVERRUN_S
    )
    yield replace(crowded, duration=1800, hints=False)
    yield replace(crowded, duration=1800)


def figures():
    with multiprocessing.get_context("spawn").Pool() as pool:
        runs = pool.map(measured, list(fleets()), chunksize=1)
    faults = [fault for run in runs for fault in run["faults"]]
    yield Figure("Furthest past an authority", max(r["past_authority_m"] for r in runs), "m", 0)
    yield Figure("Faults of any kind", len(faults), at_most=0, case="\n".join(faults[:5]))
    for name, (booked, new) in (("180 s", runs[:2]), ("180 s with scatter", runs[2:4])):
        yield Figure(f"{name}: a round trip as booked", booked[ENERGY], "kWh", case=str(booked))
        saved = _less(booked, new, ENERGY)
        yield Figure(f"{name}: saved by the new timetable", saved, "%", at_least=0, case=str(new))
    blind, told = runs[4:]
    yield Figure("100 s: stands between stations, no hint", blind["stands"], case=str(blind))
    yield Figure("100 s: with the hint", told["stands"], "", blind["stands"] - 1, case=str(told))
    yield Figure("100 s: energy saved by the hint", _less(blind, told, ENERGY), "%", at_least=0)
    yield Figure("100 s: mean lateness, no hint", blind["mean_late_s"], "s")
    added = told["mean_late_s"] - blind["mean_late_s"]
    yield Figure("100 s: lateness added by the hint", added, "s", at_most=0)


def _less(before, after, key):
    return 100 * (1 - after[key] / before[key])
