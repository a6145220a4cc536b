"""`calibrate` on simulated trains that differ from their data sheets, from ten legs each.

Each train is a draw of a family, without events. The service drives five legs there and five back
by the data sheet, and `calibrate` gets the two logs. Errors are those of the file that it writes,
in force over mass. Bounds are the fit's own, without the file's allowance for another load. The
states are 0.1 s old, which a log shows as dead time.

The `metro` trains have the form of the fitted model. The `form` trains do not, and are the better
guide to a real train.
"""

import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from railglide.formats import load_train
from railglide.tables import build_tables
from railglide_hil.run.excerpts import excerpt, with_supplement
from railglide_hil.run.in_process import run_in_process
from railglide_service.calibration.calibrate import calibrated, read_runs
from railglide_service.calibration.report import write_calibrated
from tests.benchmarks.measuring import Figure
from tests.support.logged_runs import out_and_back

SEEDS, FORM_SEEDS = range(83_000, 83_050), range(84_000, 84_020)  # nothing was tuned on them
MOST_PCT = {"traction": 2, "brake": 3, "resistance": 15}
SUPPLEMENT_PCT = 8  # on the true train's fastest time, which some draws need flat out
LATER_BY_S = 0.25  # than a later leg: an eighth of the tolerance of an arrival


class Outcome(NamedTuple):
    """`errors` and `bounds` are by name, as shares or in seconds. A bound may be missing."""

    seed: int
    errors: dict
    bounds: dict
    own_delay_error: float
    arrivals: tuple


def over_mass(train, speed):
    forces = train.traction.at(0), train.service_brake(speed / 2), train.resistance.at(speed)
    return dict(zip(MOST_PCT, np.array(forces) / train.inertia, strict=True))


def outcome_of(seed, folder, family="metro", drive=True, supplement=SUPPLEMENT_PCT, **options):
    """The errors and the arrivals are those of the file that is written."""
    case, logs, _ = out_and_back(seed, folder, family)
    line, path = case.told_line or case.line, folder / "fitted.yaml"
    found = calibrated(line, case.train, *read_runs(line, case.train, [*map(str, logs)]), **options)
    write_calibrated(path, found, "sheet", [])
    train, speed = load_train(path), min(case.train.max_speed, max(line.limits.values))
    fitted, true = over_mass(train, speed), over_mass(case.actual, speed)
    errors = {name: true[name] / fitted[name] - 1 for name in true}
    # The fit's own bounds. Those of the file are wider, as they allow for another load.
    shares = {each.name: each.within / each.after for each in found.findings.found}
    bounds = {name: shares.get(name) for name in true}
    own = train.dead_time + train.lag - case.actual.dead_time - case.actual.lag
    # A log counts from the time of a state, so the state's age is part of its dead time.
    errors["delay"] = own - case.conditions.states.delay - case.deviation.jitter / 2
    bounds["delay"] = {each.name: each.within for each in found.findings.found}.get(
        "dead time and lag"
    )
    return Outcome(seed, errors, bounds, own, arrivals(case, train, supplement) if drive else ())


def arrivals(case, train, supplement):
    """The errors on one leg: as the first with the sheet, as the first with the fitted train, and
    with that train after two other legs."""
    whole = with_supplement(case.line, case.actual, supplement, "S0", "S3")
    alone = excerpt(case.line, whole, "S2", "S3")
    truth = {"actual": case.actual, "sensors": case.sensors, "conditions": case.conditions}
    tables = build_tables(case.line, train)
    runs = (
        run_in_process(case.line, case.train, alone, **truth),
        run_in_process(case.line, train, alone, tables=tables, **truth),
        run_in_process(case.line, train, whole, tables=tables, **truth),
    )
    assert not any(run.failure for run in runs), (case.line.name, [run.failure for run in runs])
    return tuple(abs(run.stops[-1].arrival_error) for run in runs)


def accuracy(outcomes, title, judged):
    def worst(name, size, unit, most):
        each = max(outcomes, key=size)
        return Figure(name, size(each), unit, most if judged else None, case=f"seed {each.seed}")

    for name, most in MOST_PCT.items():
        yield worst(f"{title}: {name}, worst", lambda o, n=name: 100 * abs(o.errors[n]), "%", most)
    name = f"{title}: dead time plus lag, worst"
    yield worst(name, lambda o: abs(o.own_delay_error), "s", 0.15)
    yield worst(f"{name} less the link's delay", lambda o: abs(o.errors["delay"]), "s", None)
    for name in (*MOST_PCT, "delay"):
        # A value that the runs did not show has no bound, and counts as outside.
        within = 100 * np.mean([abs(o.errors[name]) <= (o.bounds[name] or -1) for o in outcomes])
        least = 90 if judged else None
        yield Figure(f"{title}: {name} within its bound", within, "%", at_least=least)
    for name in MOST_PCT:
        median = 100 * np.median([o.bounds[name] or np.inf for o in outcomes])
        yield Figure(f"{title}: bound on {name}, median", median, "%")


def figures():
    with tempfile.TemporaryDirectory() as folder:
        outcomes = [outcome_of(seed, Path(folder)) for seed in SEEDS]
        yield from accuracy(outcomes, "Metro", judged=True)
        errors = np.array([each.arrivals for each in outcomes])
        for kind, (sheet, first, later) in (("mean", errors.mean(0)), ("worst", errors.max(0))):
            yield Figure(f"Arrival error, {kind}: first leg, data sheet", sheet, "s")
            yield Figure(f"Arrival error, {kind}: first leg, calibrated", first, "s")
            yield Figure(f"Arrival error, {kind}: third leg, calibrated", later, "s")
        excess = np.mean(errors[:, 1] - errors[:, 2])
        yield Figure("Calibrated first leg less third leg, mean", excess, "s", LATER_BY_S)
        others = [outcome_of(seed, Path(folder), "form", drive=False) for seed in FORM_SEEDS]
        yield from accuracy(others, "Another form", judged=False)
