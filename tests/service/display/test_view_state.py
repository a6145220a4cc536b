import pytest

from railglide_service.display.view_state import ViewState
from railglide_service.interface.messages import Advice, Command, Plan, State, Status
from railglide_service.interface.wire import PayloadError

ADVICE = Advice(
    seq=1,
    time=1000,
    action="hold",
    target_speed_ms=20,
    next_action=None,
    next_in_m=None,
    arrival_error_s=0,
    valid_until=1002,
)


def state(time):
    return State(seq=1, time=time, position_m=300, speed_ms=19)


@pytest.fixture
def board():
    """It has had advice at 50 s of its own clock."""
    board = ViewState("t")
    board.connect()
    for message in (Status(state="running"), state(1000), ADVICE):
        board.take(message, 50)
    return board


def test_train_time_is_carried_forward_until_the_advice_expires(board):
    assert board.view(51.5)["valid_for_s"] == pytest.approx(0.5)
    assert board.view(52.1)["why"] == "telemetry"
    assert "advice" not in board.view(52.1)


def test_states_that_outrun_the_clock_expire_advice_but_one_wild_state_does_not(board):
    board.take(state(1003), 50.1)
    assert "advice" in board.view(50.1)
    board.take(state(1004), 50.2)
    assert board.view(50.2)["why"] == "expired"


def test_the_state_gives_what_the_advice_leaves_out(board):
    advice = board.view(50)["advice"]
    assert (advice["position_m"], advice["speed_ms"]) == (300, 19)


def test_a_notch_shows_only_while_its_command_holds(board):
    fields = {"notch": -3, "effort": -0.4, "regime": "brake", "target_speed_ms": 0}
    board.take(Command(seq=1, time=1000, valid_until=1001, **fields), 50)
    assert board.view(50.9)["notch"] == -3
    assert "notch" not in board.view(51.1)


@pytest.mark.parametrize(
    ("state", "reason", "why"),
    [
        ("offline", "", "service"),
        ("idle", "no journey", "journey"),
        ("degraded", "limits refused; no journey", "journey"),
        ("idle", "journey complete", "complete"),
    ],
)
def test_a_status_withdraws_advice(board, state, reason, why):
    board.take(Status(state=state, reason=reason), 50)
    assert board.view(50)["why"] == why


def test_advice_does_not_outlive_the_service_that_gave_it(board):
    board.take(Status(state="offline"), 50)
    board.take(Status(state="running"), 50)
    assert "advice" not in board.view(50)


def test_a_ragged_plan_is_refused(board):
    with pytest.raises(PayloadError, match="differ in length"):
        board.take(Plan(position_m=(0, 1), time=(0,)), 50)
    assert board.plan == Plan()
