"""What stands beside a label on a data sheet and changes its value: "per car", or a load case."""

from __future__ import annotations

import re
from typing import NamedTuple

from railglide.formats.sheets.train_fields import NAMES
from railglide.formats.sheets.units import unit_of
from railglide.formats.sheets.words import meanings_of, says

_LONGEST_WORDS = 3  # of a qualifier


class Label(NamedTuple):
    """`field` is empty for an unknown label. `unknown` is a remark that was not understood."""

    field: str
    unit: str | None = None
    per: str | None = None
    case: str | None = None
    unknown: str | None = None


def is_load_case(text: str) -> bool:
    return says(text, "empty") or says(text, "loaded")


def read_label(text: str) -> Label:
    """Such as "Mass per car (t)", "AW2 mass" or "Power (each motor) [kW]"."""
    if count := meanings_of(text, "counts"):
        return Label(f"count.{min(count)}")
    label = Label("")
    # In "Mass (t) per car", the remark follows the unit.
    if (match := re.fullmatch(r"(.*[)\]])\s*(\w[^()\[\]]*)", text)) and not unit_of(match[2]):
        text, label = match[1], _qualified(label, match[2]) or label._replace(unknown=match[2])
    for remark in re.findall(r"[(\[]([^()\[\]]*)[)\]]", text) if not unit_of(_tail(text)) else ():
        for part in filter(None, map(str.strip, re.split("[,;]", remark))):
            label = (
                label if unit_of(part) else _qualified(label, part) or label._replace(unknown=part)
            )
    field, unit, _ = NAMES.in_one_language(text)  # "Mass, tare" is no translation
    if field and unit and not unit_of(unit):  # the remark was taken for a unit
        unit = None
    bare = re.sub(r"\s*[(\[].*", "", text)
    words = re.sub(r"/ ?", " per ", bare).replace(",", " ").split()
    for count_ in range(1, min(_LONGEST_WORDS + 1, len(words))) if not field else ():
        for end, name in ((words[-count_:], words[:-count_]), (words[:count_], words[count_:])):
            qualified, named = (
                _qualified(label, " ".join(end)),
                NAMES.in_one_language(" ".join(name)),
            )
            # "Continuous tractive effort" is a rating of the motors, and not their greatest force.
            if qualified and named.role and not says(" ".join(end), "rating"):
                return qualified._replace(field=named.role, unit=unit_of(unit or "") or named.unit)
    if not field and (named := NAMES.find(bare)).role:
        field, unit = named.role, unit_of(unit or "") or named.unit
    return label._replace(field=field, unit=unit)


def read_unit(text: str) -> tuple[str, str | None]:
    """The unit in a cell such as "t/car", and what it is per."""
    match = re.fullmatch(r"(.+?) ?(?:/| per | je | pro ) ?(\w+)", text)
    per = match and not unit_of(text) and meanings_of(f"per {match[2]}", "per")
    return (match[1], min(per)) if match and per else (text, None)


def _tail(text: str) -> str:
    """All from the first bracket on, which may be one unit such as (kN/(km/h))."""
    return text[min((text.find(c) for c in "([" if c in text), default=len(text)) :]


def _qualified(label: Label, part: str) -> Label | None:
    if per := meanings_of(part, "per"):
        return label._replace(per=min(per))
    if is_load_case(part):
        return label._replace(case=part)
    return label if says(part, "whole train") else None
