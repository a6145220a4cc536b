"""The columns of a CSV recording that the train itself logs: lever, load, meter and names."""

from __future__ import annotations

import re
import sys
from collections import Counter
from collections.abc import Collection, Iterator

from railglide.formats import quantities as q
from railglide.formats.contents import FormatError
from railglide.formats.schema import shown
from railglide.formats.sheets import units
from railglide.formats.sheets.cells import Row
from railglide.formats.sheets.numbers import is_number
from railglide.formats.sheets.table import DASHES, Column, Table
from railglide.formats.sheets.words import words_in
from railglide.model.geometry import Readings
from railglide.units import KWH, PERCENT

BLANK = ("", "nan", "null", "none", *DASHES)

_LINE = "(line|supply|catenary|pantograph|dc|train|total|net|electric|electrical)?"
_NUMBER = "(id|name|no|nr|number|code)?"
# Without spaces or accents. A header of another quantity, as "Effort (kN)", fails by its unit.
_NAMES = {
    "notch": "(master|driver|commanded)?(notch|lever|handle|controller)(position|pos|command)?"
    "|(fahr)?stufe|cran|muesca|tacca|级位|ノッチ",
    "effort": "(ato)?(traction|tractive)?(brake|braking)?(effort|demand|command)(demand|command)?"
    "|sollwert|consigne",
    "load": "(passenger|pay|train)?load|(zu|be)?ladung|charge|carga|carico|载荷|载重",
    "gross mass": "(train|total|gross)?(mass|weight)|masse|gewicht|masa|massa|质量",
    "energy": f"(cumulative|metered|meter)?{_LINE}"
    "(energy(meter|counter|used|consumed|consumption)?|meter|meterreading|consumption)"
    "|cumulative|zahlerstand|energie|energia|verbrauch|能耗|电量",
    "power": f"{_LINE}power|p|leistung|puissance|potencia|potenza|功率",
    "voltage": f"{_LINE}(voltage|volts)|u|(fahrdraht)?spannung|tension|tensione|网压|电压",
    "current": f"{_LINE}(current|amps)|i|strom|courant|corriente|corrente|网流|电流",
    "driver": f"(train)?(driver|motorman|engineer){_NUMBER}|(trieb)?(fahrzeug|lok)fuhrer|fahrer|tf"
    "|conducteur|maquinista|macchinista|司机",
    "vehicle": f"(train|trainset|vehicle|unit|loco|locomotive){_NUMBER}|(trieb)?fahrzeug|zug"
    "|rame|tren|treno|车号|列车",
}
_TEXTS = ("driver", "vehicle")
_LONGEST_NAME = 60
_FIELDS = {"gross mass": "mass", "voltage": "power", "current": "power"}  # of `Readings`
_UNITS: dict[str, q.Units] = {
    "notch": {"": 1.0},
    "effort": {"%": PERCENT, "": 1.0},
    "load": units.MASS,
    "gross mass": units.MASS,
    "energy": {"kWh": KWH, "Wh": KWH / 1e3, "MWh": KWH * 1e3, "MJ": 1e6, "kJ": 1e3, "J": 1.0},
    "power": q.POWER,
    "voltage": {"V": 1.0, "kV": 1e3},
    "current": {"A": 1.0, "kA": 1e3},
    "driver": {"": 1.0},
    "vehicle": {"": 1.0},
}
_SPELT = {"volt": "V", "volts": "V", "amp": "A", "amps": "A", "ampere": "A", "amperes": "A"}
_SAID_BY_UNIT = {"kwh": "energy", "kw": "power"}
_WITH_UNIT = re.compile(r"(.{0,40}\d) ?([^\d\s]{1,10})")
_LETTERED = re.compile(r"(?i)([PTB])\s*(\d{1,3})|N|C|coast|neutral|off")


def _unit_named(text: str, role: str) -> str | None:
    text = re.sub(r"^in ", "", text.strip("()[]{} ").lower())
    known = _SPELT.get(text) or units.unit_of(text) or "".join(words_in(text))
    return next((unit for unit in _UNITS[role] if unit.lower() == known.lower()), None)


def _header(title: str) -> tuple[str, str] | None:
    """The role, and what stands for the unit."""
    title = title[:100].strip("#*: ")
    if role := _SAID_BY_UNIT.get(title.strip("()[]").lower()):
        return role, title
    for cut in (*(gap.start() for gap in re.finditer(r"[\W_]+", title)), len(title)):
        name, rest = "".join(words_in(title[:cut])), title[cut:].strip(" _/,-")
        for role, pattern in _NAMES.items():
            is_unit = rest[:1] in ("", "(", "[") or _unit_named(rest, role)
            if role in _TEXTS and rest:
                continue
            if is_unit and re.fullmatch(pattern, name):
                return role, rest
    return None


def add_reading_columns(table: Table) -> None:
    """Of two columns alike, the first counts, unless only the second has a unit that fits."""
    for at, title in enumerate(table.header.cells):
        if found := _header(title):
            role, unit = found
            first = table.columns.get(role)
            is_better = unit or _unit_named("", role) is not None
            if first is None or (_unit_named(first.unit or "", role) is None and is_better):
                table.columns[role] = Column(at, title, unit or None)


class ReadingColumns:
    """`used` and `set_aside` hold the places of columns, the latter with the reason."""

    def __init__(self, table: Table, wanted: Collection[str]) -> None:
        self._table = table
        self._sizes: dict[str, float] = {}
        self._unread: Counter[str] = Counter()
        self._seen: set[str] = set()
        self._first_fault: dict[str, str] = {}
        self.set_aside: dict[int, str] = {}
        for role in filter(table.has, _NAMES):
            column = table.columns[role]
            if _FIELDS.get(role, role) not in wanted:
                continue
            if (unit := _unit_named(column.unit or "", role)) is None:
                known = " or ".join(each or "none" for each in list(_UNITS[role])[:3])
                self.set_aside[column.at] = f"its unit must be {known}"
            else:
                self._sizes[role] = _UNITS[role][unit]
                table.columns[role] = column._replace(unit=unit or None)
        for role, other in (("voltage", "current"), ("current", "voltage")):
            if role in self._sizes and other not in self._sizes:
                self._drop(role, f"it needs the {other} too")
        for better, *worse in (
            ("notch", "effort"),
            ("load", "gross mass"),
            ("power", "voltage", "current"),
        ):
            for role in worse:
                if better in self._sizes and role in self._sizes:
                    self._drop(role, f"the {better} is given")
        self.used = {table.columns[role].at for role in self._sizes}

    def _drop(self, role: str, reason: str) -> None:
        del self._sizes[role]
        self.set_aside[self._table.columns[role].at] = reason

    def of(self, row: Row) -> Readings | None:
        """A cell that cannot be read is left out by itself, since its fix is still good."""
        if not self._sizes:
            return None
        found: dict[str, float] = {}
        names: dict[str, str] = {}
        for role in self._sizes:
            if (text := self._table.text(row, role)).lower() in BLANK:
                continue
            try:
                if role in _TEXTS:
                    names[role] = sys.intern(" ".join(text[:_LONGEST_NAME].split()))
                else:
                    found[role] = self._value(row, role)
            except FormatError as error:
                self._unread[role] += 1
                self._first_fault.setdefault(role, str(error))
        self._seen.update(found, names)
        if "voltage" in found and "current" in found:
            found["power"] = found["voltage"] * found["current"]
        notch = int(found["notch"]) if "notch" in found else None
        effort, load, mass, energy, power = map(
            found.get, ("effort", "load", "gross mass", "energy", "power")
        )
        return Readings(notch, effort, load, mass, energy, power, *map(names.get, _TEXTS))

    def faults(self) -> Iterator[str]:
        for role in sorted(self._sizes.keys() - self._seen - self._unread.keys()):
            yield f"column {self._table.columns[role].title[:60]!r} is empty, and is not used"
        for role, count in self._unread.items():
            yield f"cells left out: {count:,}. The first is {self._first_fault[role]}"

    def _value(self, row: Row, role: str) -> float:
        table = self._table
        text = table.text(row, role)
        if role == "notch" and (lettered := _LETTERED.fullmatch(text)):
            return int(lettered[2] or 0) * (-1 if text[0] in "Bb" else 1)
        size = self._sizes[role]
        if (own := _WITH_UNIT.fullmatch(text)) and (unit := _unit_named(own[2], role)):
            text, size = own[1], _UNITS[role][unit]
        if not is_number(text):
            table.refuse(row, role, f"expected a number, not {shown(text)}")
        value = size * table.read(row, role, lambda _: table.number(role, text, q.COUNT)[0])
        if role == "notch" and not value.is_integer():
            table.refuse(row, role, f"a notch is a whole number, not {text[:30]}")
        if role == "effort" and abs(value) > 1:
            table.refuse(row, role, "an effort is from -1 to 1, or to 100 under 'Effort (%)'")
        return value
