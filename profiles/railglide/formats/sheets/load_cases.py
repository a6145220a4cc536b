"""Choosing one load case of a data sheet that gives several."""

from __future__ import annotations

from railglide.formats.sheets.data_sheet import Entry
from railglide.formats.sheets.words import says
from railglide.formats.source import Source


def one_load_case(source: Source, entries: list[Entry]) -> list[Entry]:
    """That of `source.pick`, or else the first. A loaded case keeps the empty mass too, so that the
    load does not count as rotating."""
    cased = [entry for entry in entries if entry.field and entry.qualifiers.case]
    cases = {str(entry.qualifiers.case).casefold(): entry for entry in reversed(cased)}
    if not cased or (len(cases) == 1 and not source.pick):
        return entries
    names = [*dict.fromkeys(str(entry.qualifiers.case) for entry in cased)]
    chosen = source.choose("load case", names, cased[0].place).casefold()

    def case_of(entry: Entry) -> str:
        return (entry.qualifiers.case or "").casefold()

    fields = {entry.field for entry in cased if case_of(entry) == chosen}
    masses = [entry for entry in entries if entry.field == "mass_t" and case_of(entry) != chosen]
    empty = next((mass for mass in masses if says(case_of(mass) or "empty", "empty")), None)
    kept = [e for e in entries if e.field not in fields or case_of(e) == chosen]
    # A value that is given for one case alone holds for all.
    kept = [
        e
        for k, e in enumerate(kept)
        if not (case_of(e) and any(o.field == e.field for o in kept[:k]))
    ]
    if empty is None or "mass_t" not in fields or says(chosen, "empty"):
        return kept
    loaded = [e._replace(field="loaded.mass_t") if e.field == "mass_t" else e for e in kept]
    return [empty, *(entry for entry in loaded if entry.field != "load_t")]
