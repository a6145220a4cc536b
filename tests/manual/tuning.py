"""The table of the ATO's thresholds, from the comments beside them."""

import inspect
import re

from railglide_service.ato.tuning import Tuning
from tests.manual.markdown import page, table

INTRODUCTION = """\
# Tuning values

These are the thresholds between [the estimate and the notch](../explanation/controller.md). The campaigns were run with
these values, and `serve` has no option for them. To try another, give [`hil campaign`](campaign.md#comparing-two-variants)
`--tuning NAME=VALUE`. A force is given per unit of mass, in m/s²."""  # noqa: E501
UNITS = {
    "m": "m",
    "s": "s",
    "ms": "m/s",
    "ms2": "m/s²",
    "sigmas": "standard deviations",
    "sets": "curve sets",
    "share": "ratio",
}
FIELD = re.compile(r"^    (\w+_(\w+?)): \w+(?: = (\S+))?\n    \"\"\"(.+)\"\"\"$", re.MULTILINE)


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
