"""A calibration in words: as a table, as JSON, and as the train file's comments."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from rich import box
from rich.table import Table

from railglide.formats.native.train_writer import write_train
from railglide.units import KM, PERCENT
from railglide_service.calibration.calibrate import Calibration
from railglide_service.calibration.findings import Findings

_NAMED_FILES = 10


def extent(calibration: Calibration) -> str:
    runs = calibration.runs
    distance = sum(run.position[-1] - run.position[0] for run in runs)
    return f"{len(runs):,} run{'s' * (len(runs) > 1)} of {distance / KM:,.1f} km in all"


def findings_table(findings: Findings) -> Table:
    table = Table("", "Was", "Fitted, with two standard deviations", box=box.SIMPLE_HEAD)
    for each in findings.found:
        table.add_row(each.name.capitalize(), f"{each.before:.3g}", str(each))
    return table


def remarks(findings: Findings) -> list[str]:
    lacking = [f"- {name.capitalize()}: {test_run}." for name, test_run in findings.not_shown]
    title = "Not shown by these runs, and left as it was. To show it:"
    return [*findings.notes, *([title, *lacking] if lacking else [])]


def calibration_fields(calibration: Calibration) -> dict[str, object]:
    findings, motion = calibration.findings, calibration.motion
    return {
        "runs": len(calibration.runs),
        "residual_ms": motion.fit.rms if motion else None,
        "fitted": [each._asdict() for each in findings.found],
        "not_shown": [each._asdict() for each in findings.not_shown],
        "notes": findings.notes,
    }


def write_calibrated(
    path: Path, calibration: Calibration, sheet: str, files: Sequence[str]
) -> None:
    findings, comments = calibration.findings, dict[str, str]()
    names = ", ".join(Path(each).name for each in files[:_NAMED_FILES])
    heading = [
        f"{Path(sheet).name}, fitted by railglide calibrate to {extent(calibration)}, "
        f"from {names}{' and more' * (len(files) > _NAMED_FILES)}.",
        "Motion shows force over mass. So the mass stays as it was, and the forces take up its "
        "error. Each ± is two standard deviations.",
        "",
        *remarks(findings),
    ]
    for each in findings.found:
        said = f"{each.name.capitalize()}: {each}, was {each.before:.3g}."
        comments[each.field] = f"{comments.get(each.field, '')} {said}".strip()
    if any(each.name == "brake" for each in findings.found):
        comments["max_deceleration_ms2"] = "Scaled with the brake, since it bounds the last notch."
    comments["known_within_pct"] = (
        "The service starts from these bounds. Those of traction, brake and resistance allow for "
        f"a load that changes the mass by {findings.load_varies / PERCENT:.3g} %: if it may change "
        f"more, calibrate with --load-varies. {comments.get('known_within_pct', '')}"
    )
    write_train(path, findings.train, heading, comments)
