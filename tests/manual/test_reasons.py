"""Each reason on the tuning page is a sentence that can be read without its neighbours."""

import re

import pytest

from tests.manual import tuning
from tests.manual.constants import constants_in, sources

PREPOSITIONS = "of|for|at|by|in|on|to|from|with|within|beyond|above|below|over|after|before|between"
FLAWS = {
    "is not written as a sentence": r"^[^A-Z`]|[^.]$|[,;]\.$",
    "has a pronoun for a noun": r"(?i)\b(it|itself|ones?|them|those|likewise)\b",
    "points to another row": rf"(?i)^(that|so|and|though|is)\b|\b({PREPOSITIONS}) that\b",
    # A phrase that opens a sentence must be followed by a clause with a subject of its own.
    "has no main clause": rf"(?i)^({PREPOSITIONS}|while|where|times)\b"
    r"(?!.*, (?!(since|so|and|or|but|which|in|for|as|until|after|beyond|although|though)\b))",
}


def flaws_of(reason):
    return [flaw for flaw, pattern in FLAWS.items() if re.search(pattern, reason)]


def test_each_reason_stands_alone():
    reasons = [row[-1] for _, rows in tuning.groups() for row in rows]
    reasons += [each.reason for source in sources().values() for each in constants_in(source)]
    assert len(reasons) > 300
    assert {reason: flaws_of(reason) for reason in reasons if flaws_of(reason)} == {}


@pytest.mark.parametrize(
    "fragment",
    [
        "a display needs advice no more often",
        "An air brake aims this much shorter for each second,.",
        "It does so beyond this time between states.",
        "A command as old as this one is past every delay.",
        "Likewise in a slip, since the rails vary.",
        "So does a stop this far short.",
        "And this far back, since the position is an estimate.",
        "A slow brake loses this much of that, since the brake cannot be eased.",
        "Of the planned deceleration.",
        "Of agreement, after which a fault is over.",
        "For a stop whose course a restart has lost.",
    ],
)
def test_a_fragment_is_found(fragment):
    assert flaws_of(fragment)
