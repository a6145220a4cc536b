"""Which of two orders is in force, and the state directory's files."""

import errno
import math
import resource
from pathlib import Path

import pytest

from railglide import InputError
from railglide_service.interface import wire
from railglide_service.interface.messages import Journey, Limits, Receipt
from railglide_service.journey.orders import Orders
from railglide_service.runtime import keeper
from railglide_service.runtime.state_dir import DamagedStateError, StateDirectory

FAR, NEAR, OPEN = Limits(authority_m=2500), Limits(authority_m=600), Limits(authority_m=None)
NO_RECEIPT = Receipt()


def journey(departure=0.0, calls=(0, 500, 900)):
    stops = [
        {"position_m": at, "arrival": departure + at - 20, "departure": departure + at}
        for at in calls
    ]
    return Journey(id="j", stops=stops)


def after(*live):
    orders = Orders()
    for order in live:
        orders = orders.taking(order, "run")
    return orders


def numbered(order, seq):
    return order.model_copy(update={"seq": seq})


@pytest.mark.parametrize("replayed", [FAR, OPEN], ids=["seen before", "never seen"])
def test_a_replay_binds_beside_the_held_limits_and_afresh_replaces_them(replayed):
    orders = after(FAR, NEAR).taking(replayed, "run", NO_RECEIPT)
    assert orders.limits_in_force == (NEAR, replayed)
    assert "publish it again" in orders.limits.ignored
    assert orders.taking(replayed, "run").limits_in_force == (replayed,)


def test_a_replay_counts_if_the_broker_has_lost_nothing_or_its_seq_is_higher():
    orders = after(FAR, NEAR)
    assert orders.taking(OPEN, "run", orders.receipt).limits_in_force == (OPEN,)
    assert NEAR in orders.taking(FAR, "run", orders.receipt).limits_in_force
    later = numbered(OPEN, 8)
    assert after(numbered(NEAR, 7)).taking(later, "run", NO_RECEIPT).limits_in_force == (later,)


def authority(orders):
    return min(limits.authority_m or math.inf for limits in orders.limits_in_force)


def test_a_lower_seq_loosens_nothing_until_a_message_without_one_starts_the_count_again():
    orders = after(numbered(NEAR, 7), numbered(FAR, 6))
    assert authority(orders) == 600
    assert "its seq 6 is lower than 7" in orders.limits.ignored
    assert authority(after(numbered(NEAR, 7), NEAR, numbered(FAR, 1))) == 2500


def test_every_lower_seq_tightens_however_many_come():
    slow = [{"from_m": 100 * k, "to_m": 100 * k + 50, "speed_ms": 5} for k in range(20)]
    sent = [Limits(seq=k, authority_m=2400 - k, restrictions=[slow[k]]) for k in range(20)]
    orders = after(numbered(FAR, 100), *sent, numbered(OPEN, 20))
    assert authority(orders) == 2381
    assert len({r for limits in orders.limits_in_force for r in limits.restrictions}) == 20
    assert orders.reason_to_hold(require_limits=True) is None
    assert authority(orders.taking(numbered(OPEN, 101), "run")) == math.inf


def test_a_lower_seq_cancels_a_journey_but_does_not_bring_it_back():
    cancelled = after(numbered(journey(), 7), Journey(id="x", stops=(), seq=0))
    assert cancelled.journey.newest.stops == ()
    assert cancelled.taking(numbered(journey(), 1), "run").journey.newest.stops == ()
    assert cancelled.taking(numbered(journey(), 8), "run").journey.newest.stops


def test_a_seq_alone_lifts_nothing():
    with pytest.raises(wire.PayloadError, match="neither restrictions nor authority_m"):
        wire.decode(Limits, b'{"seq": 3, "authority": 600}')


def test_a_replay_does_not_end_a_refusal():
    orders = after(FAR).refusing("limits", "broken", "run").taking(FAR, "run", NO_RECEIPT)
    assert orders.reason_to_hold(require_limits=True)
    assert not orders.reason_to_hold(require_limits=False)


@pytest.mark.parametrize(
    ("held", "replayed", "taken"),
    [
        (Journey(id="x", stops=()), journey(), False),
        (journey(), journey(calls=(0, 900)), False),
        (journey(60), journey(), False),
        (journey(), journey(60), True),
        (journey(), journey(5000, calls=(0, 900)), True),
        (journey(), Journey(id="x", stops=()), True),
    ],
    ids=["cancelled", "a call less", "sooner", "later", "the next", "a cancellation"],
)
def test_a_replayed_journey_counts_only_if_it_allows_no_more(held, replayed, taken):
    orders = after(held).taking(replayed, "run", NO_RECEIPT)
    assert orders.journey.newest == (replayed if taken else held)


def test_any_damage_to_a_state_file_is_noticed_and_the_file_kept(tmp_path):
    directory = StateDirectory(tmp_path / "new" / "folder", "../t")
    assert directory.read("orders") is None
    directory.write("orders", {"a": [1, 2.5]})
    assert directory.read("orders") == {"a": [1, 2.5]}
    path = directory.file("orders")
    whole = path.read_bytes()
    assert path.parent == tmp_path / "new" / "folder"
    for i in range(len(whole)):
        for damaged in (whole[:i], whole[:i] + bytes([whole[i] ^ 4]) + whole[i + 1 :]):
            path.write_bytes(damaged)
            with pytest.raises(DamagedStateError, match=r"t\.orders is damaged"):
                directory.read("orders")
    assert Path(f"{path}.damaged").read_bytes() == damaged


def test_a_file_that_could_not_be_renewed_is_not_believed(tmp_path):
    directory, limit = StateDirectory(tmp_path, "t"), resource.getrlimit(resource.RLIMIT_FSIZE)
    directory.write("orders", "old")
    resource.setrlimit(resource.RLIMIT_FSIZE, (10, limit[1]))
    try:
        with pytest.raises(InputError, match="cannot write it"):
            directory.write("orders", "new")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limit)
    with pytest.raises(DamagedStateError, match="it is empty"):
        directory.read("orders")


def test_a_directory_that_cannot_be_written_is_not_trusted_at_the_start(tmp_path, monkeypatch):
    def read_only(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    directory = StateDirectory(tmp_path, "t")
    directory.write(keeper.FILE, after(FAR).model_dump())
    assert keeper.start_event(directory, False).kept is not None
    monkeypatch.setattr("os.replace", read_only)  # permissions do not bind root
    started = keeper.start_event(directory, False)
    assert started.kept is None
    assert "not trusted" in started.damage


def test_a_state_directory_of_format_1_opens_whole():
    directory = StateDirectory(Path(__file__).parents[2] / "fixtures" / "state-v1", "t")
    orders = Orders.model_validate(directory.read("orders"))
    assert orders.limits_in_force == (numbered(NEAR, 7),)
    assert orders.journey.newest == journey()
    assert orders.limits.has_seen(FAR)
