"""A driving card's language and units."""

from __future__ import annotations

from collections.abc import Mapping
from importlib.resources import files
from typing import NamedTuple

import yaml

from railglide.errors import InputError
from railglide.units import KM, KMH, MILE, MPH, YARD

LANGUAGES = "en", "de", "fr", "es", "zh"

_YARDS_A_MILE = round(MILE / YARD)


class Wording(NamedTuple):
    """With `mph`, lengths are miles and yards."""

    phrases: Mapping[str, str]
    mph: bool

    @property
    def speed_unit(self) -> float:
        return MPH if self.mph else KMH

    @property
    def long_unit(self) -> float:
        return MILE if self.mph else KM

    @property
    def short_unit(self) -> float:
        return YARD if self.mph else 1.0

    def say(self, key: str, **values: object) -> str:
        return self.phrases[key].format(**values)

    def sentences(self, *sentences: str) -> str:
        return self.phrases["space"].join(filter(None, sentences))

    def number(self, value: float, form: str) -> str:
        marks = {",": self.phrases["thousands"], ".": self.phrases["decimal"]}
        return format(value, form).translate(str.maketrans(marks))

    def bare_length(self, metres: float) -> str:
        """Metres have their unit named elsewhere. Miles and yards need theirs to be told apart."""
        whole = round(metres / self.short_unit)
        if not self.mph:
            return self.number(whole, ",")
        miles, yards = divmod(abs(whole), _YARDS_A_MILE)
        return "-" * (whole < 0) + f"{miles} mi " * (miles > 0) + f"{yards} yd"

    def length(self, metres: float) -> str:
        return self.bare_length(metres) + ("" if self.mph else " m")


def wording_in(language: str = "en", *, mph: bool = False) -> Wording:
    """A region, as in de-CH or zh_CN, is ignored."""
    code = language.strip().lower().replace("_", "-").partition("-")[0]
    if code not in LANGUAGES:
        raise InputError(f"there is no language {language!r}: choose from {', '.join(LANGUAGES)}")
    file = files(__package__) / "languages" / f"{code}.yaml"
    return Wording(yaml.safe_load(file.read_text(encoding="utf-8")), mph)
