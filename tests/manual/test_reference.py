"""The reference pages agree with the source."""

import re
from dataclasses import fields
from typing import get_args

import pytest

from railglide.tables.driver_margins import DRIVER_BRAKE_SHARE, DRIVER_UNDER_LIMIT_MS
from railglide.tables.margins import Margins
from railglide_service.ato.mode import AtoPhase
from railglide_service.ato.tuning import Tuning
from railglide_service.cli.schemas import KINDS
from railglide_service.interface.messages import Cause
from tests.manual import messages, tuning
from tests.manual.__main__ import PAGES
from tests.manual.markdown import DOCS, ROOT

SOURCES = [path for part in ("profiles", "service", "hil") for path in (ROOT / part).rglob("*.py")]


def read(page):
    return (DOCS / page).read_text(encoding="utf-8")


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_a_generated_page_is_up_to_date(path):
    assert path.read_text(encoding="utf-8") == PAGES[path](), "run: python -m tests.manual"


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.topic)
def test_each_field_of_a_message_has_a_meaning(kind):
    schema = kind.model_json_schema()
    assert [row[0] for row in messages.rows(schema, schema.get("$defs")) if not row[-1]] == []


def test_each_threshold_has_a_unit_and_a_reason():
    listed = [row[0].strip("`") for _, rows in tuning.groups() for row in rows]
    assert listed == [field.name for field in fields(Tuning)]


def test_each_phase_and_each_cause_is_explained():
    ato, trouble = read("explanation/ato.md"), read("how-to/troubleshooting.md")
    assert [phase for phase in AtoPhase if f"| {phase.value.capitalize()} " not in ato] == []
    assert [cause for cause in get_args(Cause) if f"`{cause}`" not in trouble] == []


def test_the_table_of_margins_has_the_values_in_force():
    table = read("explanation/ato.md").partition("## Margins")[2].partition("\n## ")[0]
    rows = {cells[0]: cells[1:] for cells in re.findall(r"^\|" + r" ?(.*?) ?\|" * 4, table, re.M)}
    ato, stored = Tuning(), Margins()

    def numbers(margin):
        return [[float(n) for n in re.findall(r"\d+(?:\.\d+)?", cell)] for cell in rows[margin]]

    reserve, slow = 100 * ato.brake_reserve_share, 100 * ato.slow_reserve_share
    assert numbers("Under a speed limit") == [
        [stored.speed],
        [ato.limit_margin_ms, ato.limit_sigmas, 1 / ato.usual_period_s],
        [DRIVER_UNDER_LIMIT_MS],
    ]
    in_tables, in_ato, in_advice = numbers("Brake in reserve")
    assert in_tables + in_ato == pytest.approx(
        [100 - 100 * stored.brake[0], reserve, reserve + slow]
    )
    assert in_advice == pytest.approx([100 - 100 * DRIVER_BRAKE_SHARE])
    for margin, values in {
        "Further reserve for the mark": [
            ato.mark_sigmas,
            ato.late_sigmas,
            100 * ato.final_reserve_share,
        ],
        "Adhesion in reserve, for a stop": [100 - 100 * ato.grip_share],
        "Brake that may fail before an end of authority": [100 * ato.lost_brake_share],
        "Wheel reading low, until a balise gives its scale": [100 - 100 * ato.smallest_wheel_share],
    }.items():
        assert numbers(margin)[1] == pytest.approx(values), margin


def test_the_service_says_each_reason_that_is_explained():
    source = "".join(p.read_text(encoding="utf-8") for p in SOURCES if "hil" not in p.parts)
    by_reason = read("how-to/troubleshooting.md").partition("## By `cause`")[0]
    cells = re.findall(r"^\| (\".+?\") \|", by_reason, re.MULTILINE)
    parts = [part.strip(" :") for cell in cells for part in re.split(r'"(?:, ")?|…', cell)]
    assert len(cells) > 25
    assert [part for part in parts if part not in source] == []


def test_no_page_or_source_uses_a_word_that_the_glossary_rules_out():
    glossary = DOCS / "reference" / "glossary.md"
    cells = re.findall(r"^\| \*\*.*\| ([a-z, ]+) \|$", read(glossary), re.MULTILINE)
    ruled_out = re.compile(rf"\b({'|'.join(', '.join(cells).split(', '))})s?\b", re.IGNORECASE)
    assert len(cells) > 5
    texts = (path for path in (ROOT / "README.md", *DOCS.rglob("*.md"), *SOURCES))
    found = {
        (path.name, word)
        for path in texts
        if path != glossary
        for word in ruled_out.findall(path.read_text(encoding="utf-8").replace("_", " "))
    }
    assert found == set()
