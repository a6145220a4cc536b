import contextlib
import json

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railglide.errors import InputError
from railglide_service.interface import wire
from railglide_service.interface.messages import Journey, Limits, Plan, State, Status
from railglide_service.runtime.connection import Broker

STATE = {"seq": 7, "time": 1.8e9, "position_m": 12, "speed_ms": 3.5}
JOURNEY = {
    "id": "Zürich",
    "stops": [{"position_m": 0, "departure": 10}, {"position_m": 900, "arrival": 100}],
}
PACKERS = pytest.mark.parametrize("pack", [msgpack.packb, lambda x: json.dumps(x).encode()])


def test_topic():
    assert wire.topic("北京 7", State) == "railglide/v1/北京 7/state"


@pytest.mark.parametrize("train_id", ["", "a/b", "+", "a#", "a\n", "\0", "\udc80", "x" * 65])
def test_a_train_id_cannot_reach_other_topics(train_id):
    with pytest.raises(InputError, match="train id"):
        wire.topic(train_id, State)


@PACKERS
def test_reads_what_others_write_and_ignores_unknown_fields(pack):
    state = wire.decode(State, pack(STATE | {"doors": [1, {"a": 2}], 5: 6}))
    assert state == State(seq=7, time=1.8e9, position_m=12.0, speed_ms=3.5, ready=True)
    assert wire.decode(Journey, pack(JOURNEY)).stops[1].arrival == 100


def test_reads_json_as_editors_save_it():
    text = "\ufeff\r\n " + json.dumps(STATE, indent=2) + "\r\n"
    assert wire.decode(State, text.encode()).seq == 7


def test_others_read_what_is_written():
    plan = Plan(position_m=(1.0,), time=(2.0,), speed_ms=(3.0,), regime=("coast",))
    fields = {"position_m": [1], "time": [2], "speed_ms": [3], "regime": ["coast"]}
    fields |= {"limit_ms": [], "gradient": [], "stop_name": None, "arrival": None}
    fields |= {"stop_m": None, "ends_at": None, "authority_m": None, "restrictions": []}
    assert msgpack.unpackb(wire.encode(plan)) == fields
    assert json.loads(wire.encode(plan, wire.Encoding.JSON)) == fields


@pytest.mark.parametrize("encoding", wire.Encoding)
def test_round_trip(encoding):
    for message in (State(**STATE), Journey(**JOURNEY), Status(state="idle", reason="é")):
        assert wire.decode(type(message), wire.encode(message, encoding)) == message


@PACKERS
@pytest.mark.parametrize(
    ("kind", "fields", "reason"),
    [
        (State, STATE | {"speed_ms": "3"}, "speed_ms: input should be a valid number"),
        (State, STATE | {"speed_ms": float("nan")}, "speed_ms: input should be"),
        (State, {"seq": 1}, "time: field required"),
        (State, [STATE], "not a map"),
        (State, STATE | {"padding": "x" * 20_000}, "the limit is 16384"),
        (Journey, JOURNEY | {"id": None}, "^id: input should be"),
        (Journey, JOURNEY | {"stops": 3}, "stops: input should be a valid list"),
        (Journey, JOURNEY | {"stops": [1, 2]}, r"stops\[0\]: input should be a map"),
        (Journey, JOURNEY | {"stops": [{"position_m": 0}] * 2}, r"^stops\[0\] has no departure"),
        (Limits, {"restrictions": [{"from_m": 1, "to_m": 2}]}, r"restrictions\[0\].speed_ms"),
        (Limits, {"restrictions": [], "x": json.loads("[" * 17 + "]" * 17)}, "nested"),
    ],
)
def test_a_refusal_names_the_field_and_the_cause(pack, kind, fields, reason):
    with pytest.raises(wire.PayloadError, match=reason):
        wire.decode(kind, pack(fields))


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        (b"", "empty"),
        (msgpack.packb(JOURNEY)[:-3], "cut off"),
        (msgpack.packb(JOURNEY) * 2, "more than one map"),
        (b"\xdf\xff\xff\xff\xff", "cut off"),
        (b"\x81\x90\x01", "damaged"),
        (b"\x81\xa1x" + b"\x91" * 100_000 + b"\x01", "nested"),
        (b'{"x":' + b"[" * 100_000, "nested"),
        (b'{"id": 1,', "broken at character"),
        (b'{"id": "\xff"}', "UTF-8"),
        (b'{"id": ' + b"9" * 5000 + b"}", "digits"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damaged_payloads(payload, reason):
    with pytest.raises(wire.PayloadError, match=reason):
        wire.decode(Journey, payload)


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.sampled_from(list(wire.Encoding)), st.integers(0, 120), st.binary(max_size=4))
def test_damage_anywhere_is_read_or_refused_and_never_crashes(encoding, at, junk):
    good = wire.encode(Journey(**JOURNEY), encoding)
    with contextlib.suppress(wire.PayloadError):
        assert isinstance(wire.decode(Journey, good[:at] + junk + good[at + 1 :]), Journey)


@pytest.mark.parametrize(
    ("url", "broker"),
    [
        ("mqtt://localhost", Broker("localhost", 1883)),
        ("MQTT://127.0.0.1:1999/", Broker("127.0.0.1", 1999)),
        ("mqtt://[::1]:5", Broker("::1", 5)),
        ("ws://localhost", Broker("localhost", 80, websocket_path="/")),
        ("ws://localhost:9/a/mqtt", Broker("localhost", 9, websocket_path="/a/mqtt")),
    ],
)
def test_broker_addresses(url, broker):
    assert Broker.parse(url) == broker == Broker.parse(str(broker))


@pytest.mark.parametrize(
    "url",
    ["", "h:1883", "http://h", "mqtt://", "mqtt://h:0", "mqtt://h:x", "mqtt://h/t", "mqtt://a..b"],
)
def test_bad_broker_addresses(url):
    with pytest.raises(InputError, match="mqtt://HOST:PORT"):
        Broker.parse(url)


def test_a_password_in_the_address_is_not_repeated():
    with pytest.raises(InputError) as refusal:
        Broker.parse("mqtt://me:secret@localhost")
    assert "secret" not in str(refusal.value)
