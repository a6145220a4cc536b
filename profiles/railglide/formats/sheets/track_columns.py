"""Columns whose meaning follows from what stands in them, or beside them.

Each is given its role here, or the file is refused, before any value of the line is read.
"""

from __future__ import annotations

import re
from itertools import accumulate, pairwise
from math import remainder

from railglide.formats.contents import FormatError
from railglide.formats.sheets import track_cells, units
from railglide.formats.sheets.cells import Row
from railglide.formats.sheets.table import DASHES, TIMES, Column, Table
from railglide.formats.sheets.words import meanings_of, words_in
from railglide.formats.source import Source

_SAME_M = 110.0  # two chainages in tenths of a km may each be rounded by 50 m
# What posts may be rounded to: tenths and hundredths of a mile or a km, chains, or metres.
_POST_STEPS_M = (160.9344, 100.0, 20.1168, 16.09344, 10.0)
_SLOPE_WORDS = {"rising", "falling", "up", "down", "level"}
_OF_SLOPE = {"gradient", "grade", "slope", "rise", "rising"}
_REMARK_ROWS = 30  # at the top and the foot of a sheet
_STATIONING = re.compile(r"\d+\+\d\d(\.\d+)?")


def settle_columns(source: Source, table: Table, *, alone: bool) -> None:
    """`alone` says that no other table has places on the line."""
    _stationing(table)
    _yards(table)
    _senses(table)
    _sign_convention(table)
    _runs_between_stops(table)
    _summed_distances(table)
    _true_distances(source, table)
    _true_lengths(source, table, alone=alone)


def _cells(table: Table, column: Column) -> list[str]:
    return [text for row in table.rows if (text := row.at(column.at)) not in ("", *DASHES)]


def _stationing(table: Table) -> None:
    """In the United States a station is 100 ft along the line, as in 123+45."""
    column = table.columns.get("stop")
    unplaced = not table.has("position", "distance", "from", "location")
    if (
        column
        and unplaced
        and (cells := _cells(table, column))
        and all(map(_STATIONING.fullmatch, cells))
    ):
        table.columns["position"] = table.columns.pop("stop")._replace(unit=column.unit or "ft")


def _senses(table: Table) -> None:
    """A column of words such as rising and falling, or left and right, gives another its sign."""
    named = [column for role in ("side", "other side") if (column := table.columns.pop(role, None))]
    slopes = _cells(table, table.columns["gradient"]) if table.has("gradient") else []
    for column in [*named, *table.unknown]:
        cells = [text for row in table.rows if (text := row.at(column.at))]
        said = [meanings_of(cell) for cell in cells if cell == "-" or cell not in DASHES]
        words = set().union(*said)
        if said and all(each & {"left", "right"} for each in said) and "left" in words:
            role = "hand"
        elif slopes and said and all(each & _SLOPE_WORDS for each in said):
            role = "rise"
            if not words & {"rising", "falling"} and not _OF_SLOPE & set(words_in(column.title)):
                role = _up_and_down(table, column, words, slopes)
        elif (
            slopes
            and words & {"rising", "falling"} - ({"rising"} if "right" in words else set())
            and set(cells) != {"-"}
        ):
            role = "rise"  # so that the cell which is not understood is refused
        else:
            role = ""
        if role and set(cells) != {"-"} and role not in table.columns:
            table.columns[role] = column
            table.unknown = [other for other in table.unknown if other != column]
        elif (
            (column in named or ({"up", "down"} <= words and _repeats_places(table)))
            and len(set(cells)) > 1
            and table.has("limit", "speed", "gradient")
        ):
            table.refuse(
                table.header,
                None,
                f"column {column.title[:60]!r} may mark rows of different tracks or directions: "
                "keep the rows of one, and remove the column",
            )


def _repeats_places(table: Table) -> bool:
    role = table.has("position", "distance", "from")
    places = _cells(table, table.columns[role]) if role else []
    return len(set(places)) < len(places)


def _yards(table: Table) -> None:
    """They count on from whole miles. Beside any other position they say the same again."""
    miles = table.columns.get("position")
    counts_on = miles and miles.unit == "mi" and all(map(str.isdecimal, _cells(table, miles)))
    if table.has("yards") and not counts_on:
        table.unknown.append(table.columns.pop("yards"))


def _sign_convention(table: Table) -> None:
    """A header, a title or a footnote may say that downhill counts as positive."""
    rows = table.sheet.rows
    remarks = [*rows[:_REMARK_ROWS], table.header, *rows[-_REMARK_ROWS:]]
    for row in remarks if table.has("gradient") else ():
        for cell in filter(_turns_the_sign, row.cells):
            table.refuse(
                row,
                None,
                f"{cell[:60]!r} counts downhill as positive: change the signs so that uphill is, "
                "and remove the remark",
            )


def _turns_the_sign(text: str) -> bool:
    for clause in re.split(r"[,;/.()\[\]]| and ", re.sub(r"\+(?!\d)", " plus ", text[:200])):
        said = {m for word in re.findall(r"\w\w+", clause) for m in meanings_of(word)}
        falls, rises = said & {"falling", "down"}, said & {"rising", "up"}
        if bool(falls) != bool(rises) and ("positive" if falls else "negative") in said:
            return not {"positive", "negative"} <= said
    return False


def _up_and_down(table: Table, column: Column, words: set[str], slopes: list[str]) -> str:
    """Up and Down name the two lines of a railway, and may also mean uphill and downhill."""
    signed = any(slope[0] in "-−" for slope in slopes)
    if signed and not {"up", "down"} <= words:
        return ""
    return table.refuse(
        table.header,
        None,
        f"column {column.title[:60]!r} may name the Up and Down lines, or say which way each "
        "gradient goes. Head it 'Rise/Fall' if it does, and otherwise keep one line and remove it",
    )


def _runs_between_stops(table: Table) -> None:
    """A row for each run, from one named stop to the next, becomes a row for each stop."""
    length = table.has("distance", "length", "from previous", "to next")
    if not (length and table.has("from") and table.has("to")) or table.has("stop", *TIMES):
        return
    if any(
        re.match(r"\W*(k|km|ch)?\W*\d", text.lower())
        for text in _cells(table, table.columns["from"])
    ):
        return
    for before, row in pairwise(table.rows):
        if table.text(row, "from").casefold() != table.text(before, "to").casefold():
            table.refuse(row, "from", f"the run before ends at {table.text(before, 'to')[:60]!r}")
    last, at = table.rows[-1], table.columns["from"].at
    table.rows.append(Row(last.number, ("",) * at + (table.text(last, "to"),)))
    table.columns["stop"], table.columns["to next"] = (
        table.columns.pop("from"),
        table.columns.pop(length),
    )
    del table.columns["to"]


def _summed_distances(table: Table) -> None:
    role = table.has("from previous", "to next")
    if role is None or table.has("position", "distance", "from"):
        return
    start = 0.0
    for index, row in enumerate(table.rows):
        giver = row if role == "from previous" else table.rows[index - 1]
        if index:
            if table.text(giver, role) in ("", *DASHES):
                table.refuse(giver, role, "the distance is missing")
            start = round(start + table.value(giver, role, units.LENGTH), 6)
        table.chainages.append((row, start, None))
    ends = table.rows[0 if role == "from previous" else -1]
    if table.text(ends, role) not in ("", "0", *DASHES) and table.value(ends, role, units.LENGTH):
        end, other = ("first", "to next") if role == "from previous" else ("last", "from previous")
        table.refuse(
            ends,
            role,
            f"the {end} stop has a distance: clear it, or head the column 'Distance {other}'",
        )
    table.columns["position"] = table.columns.pop(role)


def _true_distances(source: Source, table: Table) -> None:
    """Kilometre posts jump where a line was rebuilt. A column of distances then has the truth."""
    role = table.has("distance", "other position", "from previous", "to next")
    if not (role and table.has("position")) or table.chainages:
        return
    if any(table.text(row, role) in ("", *DASHES) for row in table.rows[1:-1]):
        table.unknown.append(table.columns.pop(role))
        return
    posts = [track_cells.position(table, row, "position") for row in table.rows]
    given = [
        track_cells.position(table, row, role)
        if table.text(row, role) not in ("", *DASHES)
        else 0.0
        for row in table.rows
    ]
    steps = {
        "distance": [abs(b - a) for a, b in pairwise(given)],
        "from previous": given[1:],
        "to next": given[:-1],
    }
    between_posts = [abs(b - a) for a, b in pairwise(posts)]

    def misses(reading: str) -> list[int]:
        pairs = zip(steps[reading], between_posts, strict=True)
        return [k for k, (step, posted) in enumerate(pairs) if abs(step - posted) > _SAME_M]

    reading = (
        min(steps, key=lambda name: len(misses(name)))
        if role in ("distance", "other position")
        else role
    )
    if not (wrong := misses(reading)):
        return
    row, k = table.rows[wrong[0] + 1], wrong[0]
    apart = f"{steps[reading][k]:,.0f} m from the row before, "
    apart += f"but {between_posts[k]:,.0f} m by {table.columns['position'].title[:60]!r}"
    if role == "other position" or 2 * len(wrong) > len(between_posts):
        table.refuse(row, role, f"it gives {apart}: remove one of the two columns")
    why = f"{table.place(row, role)}: it gives {apart}"
    _remeasure(source, table, why, [*steps[reading], 0.0], ranged=False)


def _true_lengths(source: Source, table: Table, *, alone: bool) -> None:
    """Likewise for the lengths of stretches whose ends are given too."""
    role, start = table.has("length", "distance", "to next"), table.has("from", "position")
    is_spare = table.has("to", "stop") if role == "length" else not table.has("position")
    if not (role and start and is_spare) or table.chainages or table.has(*TIMES):
        return
    try:
        starts = [track_cells.position(table, row, start) for row in table.rows]
        ends = [
            track_cells.position(table, row, "to") if table.text(row, table.has("to")) else after
            for row, after in zip(table.rows, [*starts[1:], starts[-1]], strict=True)
        ]
        posted = [abs(end - begin) for begin, end in zip(starts, ends, strict=True)]
        given = [
            table.value(row, role, units.LENGTH)
            if table.text(row, role) not in ("", *DASHES)
            else length
            for row, length in zip(table.rows, posted, strict=True)
        ]
    except FormatError:  # a faulty position is refused when the line is read
        source.warn(f"{table.place(table.header, role)}: it cannot be checked, and is ignored")
        return
    same = _rounding([*starts, *ends]) + _rounding(given) / 2
    wrong = [k for k, length in enumerate(given) if abs(length - posted[k]) > same]
    if not wrong:
        return
    k = wrong[0]
    said = f"{table.place(table.rows[k], role)}: it gives {given[k]:,.0f} m, "
    said += f"but the positions are {posted[k]:,.0f} m apart"
    is_chain = table.has("to") and starts[1:] == ends[:-1] and min(given) > 0
    if alone and is_chain and 2 * len(wrong) <= len(given):
        _remeasure(source, table, said, given, ranged=True)
    else:
        source.warn(f"{said}. The positions hold, and this column is ignored")


def _rounding(lengths: list[float]) -> float:
    """The coarsest step to which all may have been rounded."""
    whole = (s for s in _POST_STEPS_M if all(abs(remainder(x, s)) < 1e-3 for x in lengths))
    return next(whole, 1.0)


def _remeasure(
    source: Source, table: Table, why: str, lengths: list[float], *, ranged: bool
) -> None:
    """`lengths` are from each row to the next, or to its own end."""
    source.warn(f"{why}, so positions are metres run from the first row")
    edges = pairwise(round(edge, 6) for edge in accumulate(lengths, initial=0.0))
    for row, (start, end) in zip(table.rows, edges, strict=True):
        table.chainages.append((row, start, end if ranged else None))
    table.is_remeasured = True
