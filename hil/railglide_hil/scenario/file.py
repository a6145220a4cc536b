"""Reading a scenario, from a user's file or from the set that ships."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, TypeVar

from pydantic import Field

from railglide.errors import InputError
from railglide.examples import PREFIX
from railglide.formats import load_line, load_timetable, load_train
from railglide.formats.contents import Contents, FormatError, Origin
from railglide.formats.native.line import LINE_ORIGINS, LineFields
from railglide.formats.native.timetable import TimetableFields
from railglide.formats.native.train import TrainFields
from railglide.formats.plausibility import check_plausible
from railglide.formats.schema import Name, Number, Rows, Schema, closest, shown, validate
from railglide.formats.source import Source, read_source
from railglide.model.line import Line, Span, Steps
from railglide.model.timetable import Timetable
from railglide.model.train import Train
from railglide.units import PERMIL
from railglide_hil.run.conditions import Adhesion, Conditions, Event, Skip
from railglide_hil.run.excerpts import MAX_SUPPLEMENT_PCT, excerpt, with_supplement
from railglide_hil.run.own_plant import check_fits_plant
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.train_side import Sensors, Start
from railglide_hil.scenario import fields as f
from railglide_hil.scenario.checks import Must
from railglide_hil.scenario.events import EventFields
from railglide_hil.vehicle.consist import Consist
from railglide_hil.vehicle.drivers import DRIVERS, Habit
from railglide_hil.vehicle.plant import PlantMaker

VERSION = 1
SHIPPED = Path(__file__).parent / "shipped"
_MARK = "railglide_scenario"
_Part = TypeVar("_Part")


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The service is given `train` as its data sheet. The simulated train is `actual`."""

    name: str
    title: str
    line: Line
    train: Train
    actual: Train
    timetable: Timetable
    sensors: Sensors
    start: Start | None
    conditions: Conditions
    consist: Consist | None
    must: Must
    driver: Habit | None = None  # with one, the service advises
    told_line: Line | None = None  # where the service's map differs from the line
    plant: PlantMaker | None = None
    both_ways: bool = False
    is_mirrored: bool = False  # the service then sees each position with the other sign

    def ways(self, both: bool = False) -> list[Scenario]:
        """The runs to make: as written, and mirrored if the file or the caller asks for it."""
        mirrored = replace(self, name=f"{self.name} (mirrored)", is_mirrored=True)
        return [self, mirrored] if both or self.both_ways else [self]

    def with_plant(self, plant: PlantMaker) -> Scenario:
        try:
            check_fits_plant(self.conditions, self.consist, deviates=self.actual != self.train)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None
        return replace(self, plant=plant)


class _File(Schema):
    railglide_scenario: Number
    title: Name
    line: LineFields | None = None
    told_gradients: Rows[f.GradientFields] | None = None
    train: TrainFields | None = None
    timetable: TimetableFields | None = None
    supplement_pct: Annotated[float, f.between(0, MAX_SUPPLEMENT_PCT)] | None = None
    may_be_late_s: f.Duration = 0.0
    from_stop: Name | None = None
    to_stop: Name | None = None
    both_ways: bool = False
    actual: f.ActualFields = f.ActualFields()
    driver: Name | None = None
    cars: f.CarFields | None = None
    sensors: f.SensorFields = f.SensorFields()
    radio: f.RadioFields = f.RadioFields()
    low_adhesion: Rows[f.SlipperyFields] = Field(default_factory=list)
    start: f.StartFields | None = None
    events: Rows[EventFields] = Field(default_factory=list)
    must: Must = Must()


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.yaml"))


def load_scenario(source: str | Path) -> Scenario:
    """Load a scenario from a file, or a bundled scenario by its name."""
    names = shipped_names()
    if source in names:
        source = SHIPPED / f"{source}.yaml"
    try:
        return _read(read_source(Path(source)))
    except FormatError as error:
        hint = ""
        if str(error).startswith("cannot read") and (match := closest(str(source), names)):
            hint = f". Did you mean the scenario {match}?"
        raise InputError(f"{source}: {error}{hint}") from None


@contextmanager
def _field(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise FormatError(f"{name}: {error}") from None


def _read(source: Source) -> Scenario:
    fields = dict(source.fields)
    if _MARK not in fields:
        raise FormatError(f"not a scenario: one begins with '{_MARK}: {VERSION}'")
    if str(fields[_MARK]).strip() not in (f"{VERSION}", f"{VERSION}.0"):
        raise FormatError(
            f"{_MARK}: this Railglide reads version {VERSION}, not {shown(fields[_MARK])}"
        )
    elsewhere = {
        key: str(fields.pop(key)).strip()
        for key in ("line", "train", "timetable")
        if isinstance(fields.get(key), str)
    }
    file = validate(_File, fields)
    if max(len(file.events), len(file.low_adhesion), len(file.must.during)) > f.MAX_ROWS:
        raise FormatError(f"events, low_adhesion and must.during have at most {f.MAX_ROWS} rows")
    inline = Contents(
        "",
        line=file.line.build(source.stem) if file.line else None,
        train=file.train.build(source.stem) if file.train else None,
        timetable=file.timetable.build(source.stem) if file.timetable else None,
        origins=LINE_ORIGINS | (file.train.origins() if file.train else {}),
    )
    check_plausible(inline)

    def part(key: str, own: _Part | None, load: Callable[[str | Path], _Part]) -> _Part:
        if own is not None:
            return own
        if not (name := elsewhere.get(key)) or not name.isprintable():
            other = ", or else supplement_pct" if key == "timetable" else ""
            raise FormatError(f"{key}: missing: give a block, a file or {PREFIX}NAME{other}")
        is_example = name.lower().startswith(PREFIX)
        with _field(key):
            return load(name if is_example else Path(source.name).parent / name)

    line, train = part("line", inline.line, load_line), part("train", inline.train, load_train)
    for key, stop in (("from_stop", file.from_stop), ("to_stop", file.to_stop)):
        with _field(key):
            line.stop_index(stop or 0)
    with _field("timetable"):
        if file.supplement_pct is None:
            whole = part("timetable", inline.timetable, load_timetable)
            timetable = excerpt(line, whole, file.from_stop, file.to_stop)
        elif inline.timetable or "timetable" in elsewhere:
            raise InputError("give this or supplement_pct, not both")
        else:
            timetable = with_supplement(
                line, train, file.supplement_pct, file.from_stop, file.to_stop
            )
        schedule = Schedule.of(line, timetable)
        if schedule.then:
            raise InputError("a scenario runs one way only")
    first, last = schedule.legs[0].origin.position, schedule.legs[-1].destination.position
    way = schedule.direction
    if file.start and not way * first <= way * file.start.position_m < way * last:
        raise FormatError(f"start.position_m: the run is from {first:g} m up to {last:g} m")
    for i, row in enumerate(file.must.arrivals):
        with _field(f"must.arrivals[{i}]"):
            _place_of(line, schedule, row.stop)
    with _field("actual"):
        actual, consist = file.actual.build().applied_to(train), None
    with _field("sensors"):
        sensors = file.sensors.build()
    if file.cars:
        with _field("cars"):
            consist = file.cars.build()
            consist.check_fits(actual)
    elif "coupler_force_kn" in file.must.model_fields_set:
        raise FormatError("must.coupler_force_kn: one mass has no couplers: give cars")
    if file.driver is not None and file.driver not in DRIVERS:
        raise FormatError(f"driver: give one of {', '.join(DRIVERS)}, not {shown(file.driver)}")
    excused = file.must.excused
    return Scenario(
        name=source.stem,
        title=file.title,
        line=line,
        train=train,
        actual=actual,
        timetable=timetable,
        sensors=sensors,
        start=file.start.build() if file.start else None,
        conditions=Conditions(
            states=file.radio.states.build(),
            commands=file.radio.commands.build(),
            slippery=tuple(row.build() for row in file.low_adhesion),
            events=tuple(_events(file, line, schedule)),
            excused=Span(excused.from_m, excused.to_m) if excused else None,
            may_be_late=file.may_be_late_s,
        ),
        consist=consist,
        must=file.must,
        driver=DRIVERS[file.driver] if file.driver else None,
        told_line=_told_line(file, line),
        both_ways=file.both_ways,
    )


def _told_line(file: _File, line: Line) -> Line | None:
    if file.told_gradients is None:
        return None
    starts = tuple(row.from_m for row in file.told_gradients)
    values = tuple(row.gradient_permil * PERMIL for row in file.told_gradients)
    told = replace(line, gradients=Steps(starts, values))
    check_plausible(Contents("", line=told, origins={"line.gradients": Origin("told_gradients")}))
    return told


def _place_of(line: Line, schedule: Schedule, name: str) -> float:
    stop = line.stops[line.stop_index(name)]
    if all(leg.destination.position != stop.position for leg in schedule.legs):
        raise InputError(f"the run has no arrival at {stop.name}")
    return stop.position


def _events(file: _File, line: Line, schedule: Schedule) -> Iterator[Event]:
    for i, row in enumerate(file.events):
        with _field(f"events[{i}]"):
            event = row.build(partial(_place_of, line, schedule))
            if event.action == Skip(schedule.legs[-1].destination.position):
                raise InputError("the last stop cannot be skipped")
        yield event
    if announced := tuple(row.build() for row in file.low_adhesion if row.announced):
        yield Event(Adhesion(announced))
