"""From the name of a recording, or of a service's log, to its review."""

from __future__ import annotations

import warnings
from dataclasses import replace
from pathlib import Path

from railglide.errors import InputError, InputWarning
from railglide.formats.recordings import load_recording
from railglide.formats.recordings.placing import Route
from railglide.model.line import Line
from railglide.model.train import Train
from railglide.review.legs import Review, review_of
from railglide_service.gnss.logged_fixes import fixes_in_log
from railglide_service.recording.records import is_log


def review_file(
    line: Line,
    train: Train,
    source: str,
    *,
    load_is_given: bool = False,
    route: Route | None = None,
) -> Review:
    """The reader's warnings come back in the review, so that another process can make it.
    With `load_is_given`, the train's load counts, and not the recording's."""
    used = ("energy", "driver", "vehicle", *(() if load_is_given else ("load", "mass")))
    path = Path(source)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        is_logged = is_log(path) and path.stat().st_size
        fixes = (
            fixes_in_log(path) if is_logged else load_recording(source, used, route or Route(line))
        )
    told = (str(each.message) for each in caught if each.category is InputWarning)
    try:
        review = review_of(line, train, fixes)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return replace(review, warnings=tuple(text.removeprefix(f"{source}: ") for text in told))
