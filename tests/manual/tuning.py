"""The tables of the ATO's thresholds and constants, from the comments beside them."""

import inspect
import re

from railglide_service.ato.tuning import Tuning
from tests.manual.constants import SENSOR_CHECKS, constants_in, sources
from tests.manual.markdown import page, table

COUNTS = """\
# Tuning values

The ATO has {tuning} tuning values and {constants} [other constants](#other-constants), {total} in all. Of the constants,
{checks} belong to the sensor checks."""  # noqa: E501
CONSTANTS = """\
## Other constants

These constants are fixed in the source, and `--tuning` does not reach them. Some serve the driver advice too. A name counts once,
even for a row of numbers. A name that ends in `_M`, `_S`, `_MS` or `_MS2` is in m, s, m/s or m/s², and a name that
ends in `_SHARE` is a ratio. `tables` is in the package `railglide`, and the other
modules are in `railglide_service`."""  # noqa: E501
INTRODUCTION = """\
The tuning values are the thresholds between [the estimate and the notch](../explanation/ato.md). The campaigns were run with
these values, and `serve` has no option for them. To try another value, give [`hil campaign`](campaign.md#comparing-two-variants)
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


def _count(constants):
    return sum(len(each.names) for each in constants)


def _module_table(module, constants):
    rows = [
        (", ".join(f"`{name}`" for name in names), f"`{value}`", why)
        for names, value, why in constants
    ]
    heading = f"`{module}`" + " (sensor check)" * (module in SENSOR_CHECKS)
    return f"### {heading}\n\n{table(('Name', 'Value', 'Reason'), rows)}"


def text():
    heads = "Name", "Value", "Unit", "Reason"
    parts = (f"## {heading}\n\n{table(heads, rows)}" for heading, rows in groups())
    found = {module: list(constants_in(source)) for module, source in sources().items()}
    tuning, constants = sum(len(rows) for _, rows in groups()), sum(map(_count, found.values()))
    checks = sum(_count(found[module]) for module in SENSOR_CHECKS)
    total = tuning + constants
    counts = COUNTS.format(tuning=tuning, constants=constants, total=total, checks=checks)
    modules = (_module_table(module, each) for module, each in found.items() if each)
    return page(counts, INTRODUCTION, *parts, CONSTANTS, *modules)
