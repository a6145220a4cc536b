"""`railglide study`."""

import math
from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from railglide import studies
from railglide.cli import common
from railglide.cli.common import option
from railglide.cli.inputs import read_inputs, read_supply, read_timetable
from railglide.cli.run_options import IF_SHORT, IF_SHORT_HELP, offering_flat_out
from railglide.errors import InputError
from railglide.files import check_outputs, write_atomically
from railglide.model.supply import Supply
from railglide.report.plot_style import plot_format
from railglide.report.profile_summary import short_leg_notes
from railglide.report.result_table import ResultColumn, ResultTable
from railglide.report.study import headway_sheet, plot_study, storage_sheet, sweep_sheet
from railglide.studies import headway_study, storage_study, sweeps
from railglide.studies.base_run import DEFAULT_DWELL_S, MAX_VALUES
from railglide.units import KW, KWH, PERCENT, PERMIL, TONNE

app = typer.Typer(add_completion=False)


class Kind(StrEnum):
    TIME = "time"
    MASS = "mass"
    GRADIENT = "gradient"
    TRACTION = "traction"
    BRAKING = "braking"
    RESISTANCE = "resistance"
    STORAGE = "storage"
    HEADWAY = "headway"


_SWEEPS: dict[Kind, tuple[Callable[..., list[studies.Point]], ResultColumn, float]] = {
    Kind.TIME: (studies.running_time, ResultColumn("time_s", "Running time\ns", ",.1f"), 1.0),
    Kind.MASS: (studies.mass, ResultColumn("mass_t", "Mass\nt", ",.1f"), TONNE),
    Kind.GRADIENT: (studies.gradient, ResultColumn("gradient_permil", "Gradient\n‰", "g"), PERMIL),
    Kind.TRACTION: (studies.traction, ResultColumn("force_pct", "Traction force\n%", "g"), PERCENT),
    Kind.BRAKING: (studies.braking, ResultColumn("force_pct", "Braking force\n%", "g"), PERCENT),
    Kind.RESISTANCE: (
        studies.resistance,
        ResultColumn("resistance_pct", "Resistance\n%", "g"),
        PERCENT,
    ),
}
_RUN, _STUDY = "The run", "For one kind"


@app.command()
def study(
    kind: Annotated[
        Kind,
        typer.Argument(
            metavar="KIND",
            help="What to vary: time (s), mass (t), gradient (‰), traction, braking or resistance "
            "(% of the train's), storage (kWh) or headway (s).",
        ),
    ],
    line_source: common.LineArgument,
    train_source: common.TrainArgument,
    values: Annotated[
        str | None, option("--values", "LIST", None, "Such as 200,250,300, or FIRST:LAST:STEP.")
    ] = None,
    from_stop: Annotated[
        str | None, option("--from", "STOP", _RUN, "A name, or an index from 0.")
    ] = None,
    to_stop: Annotated[str | None, option("--to", "STOP", _RUN, "Default: the last.")] = None,
    run_time: Annotated[float | None, option("--time", "S", _RUN, "In all, dwell aside.")] = None,
    supplement: Annotated[
        float | None, option("--supplement", "PCT", _RUN, "Over the fastest time. Default: 10.")
    ] = None,
    timetable: Annotated[
        str | None, option("--timetable", "FILE", _RUN, "Or example:NAME.")
    ] = None,
    trip: Annotated[str | None, option("--trip", "NAME", _RUN, common.TRIP_HELP)] = None,
    flat_out_if_short: Annotated[bool, option(IF_SHORT, None, _RUN, IF_SHORT_HELP)] = False,
    dwell: Annotated[
        float | None, option("--dwell", "S", _RUN, "Where there is no timetable. Default: 30.")
    ] = None,
    section: Annotated[
        str | None,
        option("--section", "M:M", _STUDY, "gradient: default the first leg's middle third."),
    ] = None,
    power: Annotated[
        float | None, option("--power", "KW", _STUDY, "storage: its greatest. Default: any.")
    ] = None,
    efficiency: Annotated[
        float | None,
        option("--efficiency", "PCT", _STUDY, "storage, headway: brake to motor. Default: 90."),
    ] = None,
    boundaries: Annotated[
        str | None,
        option(
            "--boundaries",
            "LIST",
            _STUDY,
            "headway: metres between supply sections, or none. Default: up to 5 km apart.",
        ),
    ] = None,
    supply_source: Annotated[
        str | None,
        option(
            "--supply",
            "FILE",
            _STUDY,
            "headway: the DC supply, or none. Default: that in LINE, unless --boundaries or "
            "--efficiency is given.",
        ),
    ] = None,
    max_shift: Annotated[
        int | None, option("--max-shift", "S", _STUDY, "headway: of each dwell. Default: 5.")
    ] = None,
    least_dwell: Annotated[
        float | None, option("--least-dwell", "S", _STUDY, "headway: default 20.")
    ] = None,
    load: common.LoadOption = None,
    reverse: common.ReverseOption = False,
    series: common.SeriesOption = None,
    csv: Annotated[Path | None, option("--csv", "FILE", None, "Write the table.")] = None,
    plot: Annotated[
        Path | None, option("--plot", "FILE", None, "Draw it, as .png, .svg or .pdf.")
    ] = None,
    as_json: common.JsonOption = False,
) -> None:
    """Show how energy depends on one thing, or how much braking energy can be used.

    Try: railglide study mass example:yizhuang example:yizhuang --from 3 --to 4 --time 145
    """
    for name, given, kinds in (
        ("--section", section, [Kind.GRADIENT]),
        ("--power", power, [Kind.STORAGE]),
        ("--dwell", dwell, [Kind.STORAGE, Kind.HEADWAY]),
        ("--efficiency", efficiency, [Kind.STORAGE, Kind.HEADWAY]),
        ("--boundaries", boundaries, [Kind.HEADWAY]),
        ("--supply", supply_source, [Kind.HEADWAY]),
        ("--max-shift", max_shift, [Kind.HEADWAY]),
        ("--least-dwell", least_dwell, [Kind.HEADWAY]),
    ):
        if given is not None and kind not in kinds:
            raise InputError(f"{name} is for a study of {' or '.join(kinds)}, not of {kind}")
    is_booked = timetable is not None or trip is not None
    if (run_time is not None) + (supplement is not None) + is_booked > 1:
        raise InputError("--time, --supplement and --timetable each set the running time: give one")
    if is_booked and dwell is not None:
        raise InputError("--timetable has its own dwell: leave out --dwell")
    numbers = None if values is None else _numbers("--values", values)
    check_outputs([csv, plot], [line_source, train_source, timetable, supply_source])
    if plot:
        plot_format(plot)
    by_sections = boundaries is not None or efficiency is not None
    if by_sections and supply_source not in (None, common.NO_SUPPLY):
        raise InputError("--boundaries and --efficiency stand in for a supply: leave out --supply")
    supply = None
    if kind is Kind.HEADWAY and not by_sections:
        supply = read_supply(supply_source, line_source, reverse=reverse, series=series)
    line, train = read_inputs(
        line_source, train_source, reverse=reverse, load_t=load, series=series
    )
    booked = read_timetable(timetable, trip, line_source, series)
    with offering_flat_out(booked):
        case = studies.case_of(
            line,
            train,
            from_stop=from_stop,
            to_stop=to_stop,
            run_time=run_time,
            supplement=None if supplement is None else supplement * PERCENT,
            timetable=booked,
            dwell=DEFAULT_DWELL_S if dwell is None else dwell,
            may_turn_back=supply is not None,
            flat_out_if_short=flat_out_if_short,
        )
    if kind is Kind.STORAGE:
        sheet = _storage(case, numbers, power, efficiency)
    elif kind is Kind.HEADWAY:
        sheet = _headway(case, supply, numbers, boundaries, efficiency, max_shift, least_dwell)
    else:
        sheet = _sweep(case, kind, numbers, section)
    of_others = "All figures are those of the other legs." if kind in _SWEEPS else ""
    sheet = replace(sheet, notes=[*short_leg_notes(case.profile, of_others), *sheet.notes])

    first, last = case.profile.legs[0].origin.name, case.profile.legs[-1].destination.name
    title = f"{case.train.name} on {case.line.name}\nFrom {first} to {last}"
    if csv:
        write_atomically(csv, sheet.csv())
    if plot:
        plot_study(plot, sheet, title)
    if as_json:
        names = {"line": case.line.name, "train": case.train.name, "from": first, "to": last}
        figures = {"time_s": case.profile.run_time, "rows": sheet.rows, "notes": sheet.notes}
        common.print_json({"study": kind, **names, **figures})
    else:
        common.print_report(title, sheet.table(), "\n".join(sheet.notes))


def _sweep(
    case: studies.Case, kind: Kind, numbers: list[float] | None, text: str | None
) -> ResultTable:
    run, column, unit = _SWEEPS[kind]
    notes = []
    if kind is Kind.GRADIENT:
        try:
            start, end = map(float, text.split(":")) if text else sweeps.default_section(case)
        except ValueError:
            raise InputError(f"--section {text}: expected metres, such as 400:900") from None
        run = partial(run, section=(start, end))
        notes.append(f"The section is from {start:,.0f} to {end:,.0f} m.")
    sheet = sweep_sheet(case, run(case, numbers and [n * unit for n in numbers]), column, unit)
    return replace(sheet, notes=[*sheet.notes, *notes])


def _storage(
    case: studies.Case, kwh: list[float] | None, power_kw: float | None, percent: float | None
) -> ResultTable:
    efficiency = storage_study.ROUND_TRIP_EFFICIENCY if percent is None else percent * PERCENT
    capacities, power = kwh and [n * KWH for n in kwh], power_kw and power_kw * KW
    sheet = storage_sheet(studies.storage(case, capacities, power=power, efficiency=efficiency))
    rating = "any power" if power_kw is None else f"{power_kw:g} kW"
    assumed = (
        f"Assumed: a store on the train, of no mass and {rating}, that gives back "
        f"{efficiency / PERCENT:g} % and ends the journey as full as it began."
    )
    return replace(sheet, notes=[*sheet.notes, assumed])


def _headway(
    case: studies.Case,
    supply: Supply | None,
    headways: list[float] | None,
    text: str | None,
    percent: float | None,
    max_shift: int | None,
    least_dwell: float | None,
) -> ResultTable:
    efficiency = headway_study.TRANSFER_EFFICIENCY if percent is None else percent * PERCENT
    edges = headway_study.default_boundaries(case)
    if text is not None:
        edges = [] if text == "none" else _numbers("--boundaries", text)
    results = studies.headway(
        case,
        headways,
        supply=supply,
        boundaries=None if supply else edges,
        efficiency=efficiency,
        max_shift=headway_study.MAX_DWELL_SHIFT_S if max_shift is None else max_shift,
        least_dwell=headway_study.LEAST_DWELL_S if least_dwell is None else least_dwell,
    )
    places = ", ".join(f"{edge:.0f}" for edge in sorted(edges))
    sections = f"supply sections that meet at {places} m" if edges else "one supply section"
    assumed = (
        f"Assumed: like trains in one direction, {sections}, and {efficiency / PERCENT:g} % "
        "passed on within a section. It is an energy balance, not a circuit simulation."
    )
    if supply:
        both = len({leg.position[-1] > leg.position[0] for leg in case.profile.legs}) > 1
        ways = "both directions" if both else "one direction"
        assumed = f"Assumed: like trains in {ways}, on the supply's circuit."
    sheet = headway_sheet(case, results, supply is not None)
    return replace(sheet, notes=[*sheet.notes, assumed])


def _numbers(name: str, text: str) -> list[float]:
    try:
        if ":" not in text:
            return [float(part) for part in text.split(",")]
        first, last, step = map(float, text.split(":"))
        count = math.floor((last - first) / step + 1e-9) + 1
    except (ValueError, ArithmeticError):
        raise InputError(
            f"{name} {text}: expected numbers such as 80,100,120, or FIRST:LAST:STEP"
        ) from None
    if not 1 <= count <= MAX_VALUES:
        raise InputError(f"{name} {text}: it must make 1 to {MAX_VALUES} values")
    return [first + k * step for k in range(count)]
