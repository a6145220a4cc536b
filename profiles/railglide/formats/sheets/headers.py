"""What a column's header says: its role and its unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from railglide.formats.schema import closest
from railglide.formats.sheets.units import unit_of


def _brakes(*kinds: str) -> str:
    """Each kind of brake, spelt as in "regen", "regen brake" and "regen braking effort"."""
    spellings = product(kinds, ("", " brake", " braking"), ("", " force", " effort"))
    return "|".join(map("".join, spellings))


_PLACES = "position|pos|chainage|km|kilometrage|mileage|distance|location|point"
_ROLES = {
    "position": "position|pos|chainage|ch|kilometrage|kilometre|kilometer|kilometre post|km post"
    "|kilometre point|km point|kp|pk|mileage|milepost|mile post|mp|stationing|offset|s|x|post"
    "|cumulative distance|distance from start|distance from origin|stop position|at"
    "|station position|station chainage|centre chainage|kilometrierung|streckenkilometer",
    "distance": "distance|dist",
    "location": "location|place",
    "chains": "chains",
    "from": "from|start|begin|origin|von|from station|from stop|"
    + "|".join(f"{w} {p}|{p} {w}" for w in ("from", "start", "begin") for p in _PLACES.split("|")),
    "to": "to|end|until|destination|bis|to station|to stop|"
    + "|".join(f"{w} {p}|{p} {w}" for w in ("to", "end") for p in _PLACES.split("|")),
    "length": "length|section length|segment length|curve length|tunnel length|lange",
    "stop": "stop|station|stop name|station name|halt|station stop|stop station|timing point"
    "|calling point|bahnhof|haltestelle|halte|gare|estacion|stazione|is stop",
    "name": "name|location name|place name|nom",
    "type": "type|kind|feature",
    "limit": "speed limit|limit|vmax|v max|max speed|line speed|permitted speed|permissible speed"
    "|allowed speed|speed restriction|restriction|psr|v limit|vlim|velocity limit|vzul"
    "|line speed limit|hochstgeschwindigkeit",
    "speed": "speed|velocity|v|geschwindigkeit|vitesse|velocidad",
    "gradient": "gradient|grade|slope|incline|inclination|grad|i|steigung|neigung|pente|pendiente",
    "height": "height|elevation|altitude|elev|alt|level|rail level|z|h|hohe|top of rail"
    "|height above sea level|rail height|rail elevation",
    "radius": "radius|curve radius|r|curve|radius of curvature|radius of curve|rayon|start radius",
    "end radius": "end radius|radius end",
    "side": "direction|side|hand|turn",
    "tunnel": "tunnel|in tunnel|tunnel name",
    "drag factor": "drag factor|tunnel factor",
    "neutral": "neutral section|neutral",
    "arrival": "arrival|arr|arrive|arrival time|arr time|ankunft|an|arrivee|sta",
    "departure": "departure|dep|depart|departure time|dep time|abfahrt|ab|std",
    "run time": "run time|running time|travel time|journey time|trip time|run|fahrzeit|srt"
    "|sectional running time|run time from previous|running time from previous",
    "time to next": "run time to next|running time to next|time to next|time to next stop",
    "dwell": "dwell|dwell time|stop time|stopping time|haltezeit",
    "latitude": "latitude|lat|breite|breitengrad|latitud|latitudine|gps lat|gps latitude",
    "longitude": "longitude|lon|long|lng|langengrad|longitud|longitudine|gps lon|gps longitude",
    "time": "time|timestamp|time stamp|date time|utc|time utc|utc time|gps time|unix time|epoch|t"
    "|zeit|uhrzeit|heure|hora|ora|elapsed|elapsed time",
    "mass": "mass|weight|train mass|empty mass",
    "date": "date|datum",
    "zone": "zone|time zone|tz|utc offset",
    "traction": "tractive effort|traction|tractive force|traction force|traction effort|te"
    "|zugkraft|motoring force|motoring",
    "force": "force|effort|f",
    "regen_brake": _brakes("regen", "regenerative", "electric", "electrical", "dynamic", "ed"),
    "friction_brake": _brakes("friction", "mechanical", "pneumatic", "air"),
    "brake": "braking force|brake force|braking effort|brake effort|braking|brake|bremskraft"
    "|service brake|service brake force|service braking force",
    "note": "note|comment|remark|description|source|no|nr|id|index|number|code|platform|reason"
    "|section|station code|bemerkung",
}
_FILLERS = frozenset(["the", "of", "max", "maximum", "track", "scheduled", "planned", "value"])
_ON_DATUM = re.compile(r"(?i)(m|ft) (a\.?s\.?l|a?msl|aod|above|nap|n?nn|nhn|ü)")
_SAID_BY_UNIT = {"km": "position", "mi": "position", "km/h": "speed", "mph": "speed"} | {
    "m": "distance",
    "‰": "gradient",
    "1 in N": "gradient",
    "kN": "force",
}


class Header(NamedTuple):
    """`role` is empty for an unknown header. `meant` is then the header that it may misspell."""

    role: str
    unit: str | None = None
    meant: str | None = None


class Vocabulary:
    """Names, each with its spellings between bars, to be found whatever their case and unit."""

    def __init__(self, names: Mapping[str, str], fillers: frozenset[str]) -> None:
        self._fillers = fillers
        self._spelt = {
            spelling.replace(" ", ""): (name, spelling)
            for name, spellings in names.items()
            for spelling in spellings.split("|")
        }

    def find(self, text: str) -> Header:
        readings = _readings(text)
        for words, unit in readings:
            for kept in (words, [word for word in words if word not in self._fillers]):
                key = "".join(kept)
                plural = key.removesuffix("s") if len(key) > 3 and kept[-1] != "s" else key
                if found := self._spelt.get(key) or self._spelt.get(plural):
                    return Header(found[0], unit)
        return Header("", readings[-1][1])

    def meant(self, text: str) -> str | None:
        key = "".join(_readings(text)[-1][0])
        slip = closest(key, self._spelt, 0.8) if len(key) > 3 else None
        return self._spelt[slip][1] if slip else None


def _words(text: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", plain.lower())


def _readings(text: str) -> list[tuple[list[str], str | None]]:
    """Each way to split a header into words and a unit. The last has the fewest words."""
    text = unicodedata.normalize("NFKC", text[:100]).strip("#*: ")
    tails: list[tuple[list[str], str | None]] = []
    for gap in re.finditer(r"[\s_/,(\[-]+|(?=[%‰])", text):
        if unit := unit_of(text[gap.end() :]):
            words = _words(text[: gap.start()])
            tails.append((words[:-1] if words[-1:] == ["in"] else words, unit))
    readings = [(_words(text), None), *tails[::-1]]
    if tails and text.endswith((")", "]", "%", "‰", "_s")):
        del readings[0]
    if notes := re.findall(r"[(\[]([^()\[\]]*)[)\]]", text):
        parts = [part for note in notes for part in (note, *re.split("[,;]", note))]
        parts += [note.split()[0] for note in notes if _ON_DATUM.match(note)]
        unit = next(filter(None, map(unit_of, parts)), None)
        # An unknown remark is kept as the unit, so that numbers in the column are refused.
        turned = re.search(r"down|fall|desc", text.lower())
        unit = " ".join(notes) if turned or not unit else unit
        if not tails:
            readings.append((_words(re.split(r"[(\[]", text)[0]), unit))
    return readings


_COLUMNS = Vocabulary(_ROLES, _FILLERS)


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    header = _COLUMNS.find(text)
    if (unit := unit_of(text)) in _SAID_BY_UNIT:
        return Header(_SAID_BY_UNIT[unit or ""], unit)
    if header.role in ("position", "from", "to") and not header.unit:
        # "From km" and "Milepost" name their unit.
        for pattern, implied in (
            (r"(?<![a-z])(km|kp|pk)(?![a-z])|kilomet", "km"),
            (r"mile|^mp$", "mi"),
        ):
            if re.search(pattern, text.lower()):
                return Header(header.role, implied)
    return header


def misspelt(text: str) -> Header:
    """The known header that an unknown header resembles, if any."""
    meant = _COLUMNS.meant(text)
    return Header(parse_header(meant).role, None, meant) if meant else Header("")
