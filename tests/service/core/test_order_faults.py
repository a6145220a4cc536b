"""The random sequences of orders and faults pass, and fail once a safeguard is taken out."""

import math
import sys

import pytest

from railglide_service.core.core import Core
from railglide_service.guidance import table_manager
from railglide_service.interface.events import Started
from railglide_service.interface.messages import State
from railglide_service.journey.orders import KnownOrders, Orders
from railglide_service.runtime import fail_safe, keeper
from railglide_service.runtime.fail_safe import FailSafeCore
from tests.support.order_faults import CANCEL, JOURNEY, UPSETS, fail_at_call, failure_of, tables


@pytest.mark.parametrize("first", [0, 10])
def test_the_train_keeps_the_newest_limits_through_any_faults(tmp_path, first):
    assert not list(filter(None, (failure_of(s, tmp_path) for s in range(first, first + 10))))


def step_without_retry(self, event, step=fail_safe.FailSafeCore.step):
    self._untaken.clear()
    return step(self, event)


@pytest.mark.parametrize(
    ("owner", "name", "without", "likely"),
    [
        (KnownOrders, "proves_newer", lambda *_: True, 0),
        (KnownOrders, "lower_seq", lambda *_: None, 77),
        (Orders, "reason_to_hold", lambda *_: None, 0),
        (Orders, "after_loss", lambda _: Orders(), 0),
        (keeper, "start_event", lambda _, require: Started("run", require), 46),
        (table_manager, "_JOB_TIMEOUT_S", math.inf, 17),
        (fail_safe.FailSafeCore, "step", step_without_retry, 46),
    ],
    ids=["replays", "seq", "unreadable", "damaged file", "restarts", "lost jobs", "exceptions"],
)
def test_the_sequences_notice_a_missing_safeguard(
    tmp_path, monkeypatch, owner, name, without, likely
):
    """To save time, the search begins at a seed that is `likely` to show it."""
    monkeypatch.setattr(owner, name, without)
    if name == "after_loss":  # it shows only where a broker forgets just as a file is damaged
        monkeypatch.setitem(UPSETS, "file damaged", 8)
        monkeypatch.setitem(UPSETS, "broker killed", 8)
    assert any(failure_of(seed % 100, tmp_path) for seed in range(likely, likely + 100))


@pytest.mark.parametrize("held", [CANCEL, JOURNEY.model_copy(update={"id": "old"})])
def test_a_journey_is_followed_wherever_an_error_cuts_into_taking_it(held):
    for call in range(60):
        core = Core(tables())
        guarded = FailSafeCore(core, -5)
        guarded.step(held)
        fail_at_call(call)
        guarded.step(JOURNEY)
        sys.setprofile(None)
        guarded.step(State(seq=1, time=0.0, position_m=0.0, speed_ms=0.0))
        progress = core._journey.progress
        assert progress is not None, call
        assert progress.journey.id == JOURNEY.id, call
