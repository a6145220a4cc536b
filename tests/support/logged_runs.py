"""Test runs on the bench, with the log that `serve --record` would write of them."""

from unittest.mock import patch

from railglide_hil.campaign.generate import draw
from railglide_hil.run import in_process
from railglide_hil.run.excerpts import with_supplement
from railglide_service.recording.records import MAGIC, LogHeader, framed, item_of, items_of

RETURN_SUPPLEMENT_PCT = 12


def logged_run(log, line, train, timetable, **options):
    """`run_in_process`, with each step of the core written to `log`."""
    header = LogHeader(railglide="0", run="bench", train_id="bench", mode="ato")
    records, core_for = [MAGIC, framed(header.model_dump())], in_process.core_for

    def watched(*arguments):
        core = core_for(*arguments)
        step = core.step

        def logged_step(event):
            outputs = step(event)
            fields = {"n": len(records) - 2, "input": item_of(event), "outputs": items_of(outputs)}
            records.append(framed(fields))
            return outputs

        core.step = logged_step
        return core

    with patch.object(in_process, "core_for", watched):
        result = in_process.run_in_process(line, train, timetable, **options)
    log.write_bytes(b"".join(records))
    return result


def out_and_back(seed, folder, family="metro"):
    """A campaign's draw, the logs of its five legs there and five back, and the run there."""
    case = draw(seed, family, events=False)
    back = with_supplement(case.line, case.train, RETURN_SUPPLEMENT_PCT, "S5", "S0")
    logs = [folder / f"{seed}-{way}.log" for way in ("out", "back")]
    truth = {"actual": case.actual, "sensors": case.sensors, "conditions": case.conditions}
    runs = [
        logged_run(log, case.line, case.train, timetable, **truth)
        for log, timetable in zip(logs, (case.timetable, back), strict=True)
    ]
    return case, logs, runs[0]
