"""A closed-loop run that another process can repeat."""

from unittest.mock import patch

from railglide_hil import Sensors, run_in_process
from railglide_hil.run.bench import Bench
from railglide_service.interface.messages import Command
from tests.support import cases


def commands_on(tables):
    timetable, sensors = cases.timetable([115]), Sensors(rate_hz=5)
    with patch.object(Bench, "receive", autospec=True, side_effect=Bench.receive) as receive:
        result = run_in_process(
            tables.line, tables.train, timetable, sensors=sensors, tables=tables
        )
    assert result.faults() == []
    messages = (call.args[1] for call in receive.call_args_list)
    return [message.model_dump() for message in messages if isinstance(message, Command)]
