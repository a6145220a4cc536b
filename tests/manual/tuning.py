"""The table of the ATO's thresholds, from the comments beside them."""

import inspect
import re

from railglide_service.ato.tuning import Tuning
from tests.manual.markdown import page, table

INTRODUCTION = """\
# Tuning values

These are the thresholds of the [ATO's phases, rules and actuator](../explanation/controller.md). They stand in
`service/railglide_service/ato/tuning.py`, and are not options: the campaigns were run with these values.

A force is given per unit of mass, in m/s². **Utilisation** is the deceleration that a target needs, as a share of the
planned deceleration. `prepare_s`, `final_m` and `stride_s` change with the train's brake and lever."""  # noqa: E501
UNITS = {
    "m": "m",
    "s": "s",
    "ms": "m/s",
    "ms2": "m/s²",
    "sigmas": "standard deviations",
    "notches": "notches",
    "sets": "curve sets",
    "share": "ratio",
}
FIELD = re.compile(r"^    (\w+_(\w+?)): \w+(?: = (\S+))?  # (.+)$", re.MULTILINE)


def groups():
    """Each heading with its rows: name, value, unit and reason."""
    for group in re.split(r"\n+    # ", inspect.getsource(Tuning))[1:]:
        found = FIELD.findall(group)
        rows = [(f"`{name}`", value, UNITS[unit], why) for name, unit, value, why in found]
        yield group.partition("\n")[0], rows


def text():
    heads = "Name", "Value", "Unit", "Reason"
    parts = (f"## {heading}\n\n{table(heads, rows)}" for heading, rows in groups())
    return page(INTRODUCTION, *parts)
