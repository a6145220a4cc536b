"""From the names of many recordings and folders to the digests of their reviews."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from railglide.formats.recordings.placing import Route
from railglide.model.train import Train
from railglide.review.many.entries import Digest
from railglide.review.many.files import Listed
from railglide.workers import Failure, each_done
from railglide_service.recording.files import older_files
from railglide_service.recording.records import is_log


def without_older_logs(files: Sequence[Listed]) -> list[Listed]:
    """A service's log is read with its older files, which must not count a second time."""
    paths = {file: Path(os.path.realpath(file.name)) for file in files}
    stems = {path.with_suffix("") for path in paths.values() if path.suffix[1:].isdigit()}
    older: set[Path] = set()
    for log in stems.intersection(paths.values()):
        with suppress(OSError):  # the review names it
            older.update(older_files(log) if is_log(log) else ())
    return [file for file, path in paths.items() if path not in older]


def digests_of(
    route: Route,
    train: Train,
    files: Sequence[Listed],
    *,
    load_is_given: bool,
    jobs: int,
    advance: Callable[[], None],
) -> list[tuple[Listed, Digest | Failure]]:
    """In the order of the files."""
    work, done = partial(_digest, route, train, load_is_given), {}
    for index, result in each_done(work, [file.name for file in files], jobs):
        done[index] = result
        advance()
    return [(file, done[index]) for index, file in enumerate(files)]


def _digest(route: Route, train: Train, load_is_given: bool, source: str) -> Digest:
    # Only here, so that the first process does without the solver's memory meanwhile.
    from railglide.report.review.many.digest import digest_of
    from railglide_service.gnss.reviewing import review_file

    return digest_of(
        review_file(route.line, train, source, load_is_given=load_is_given, route=route)
    )
