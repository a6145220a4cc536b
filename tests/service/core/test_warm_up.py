"""A kernel that compiles under way would leave the train without commands for seconds."""

import gc
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import pytest
from numba.core.dispatcher import Dispatcher

import railglide
from railglide.compiled import store
from railglide.model.line import Span
from railglide_hil.campaign.generate import draw
from railglide_hil.campaign.judge import drive
from railglide_hil.cli.demo import EXAMPLE, RATE_HZ
from railglide_hil.run.conditions import Authority, Conditions, Event, Payload
from railglide_hil.run.in_process import EPOCH, run_in_process
from railglide_hil.run.sensors import Sensors
from railglide_hil.vehicle.drivers import DRIVERS
from railglide_service.core.warm_up import warm_up
from railglide_service.interface import wire
from railglide_service.interface.messages import Limits
from tests.support import cases
from tests.support.bench import first_legs


def ready_kernels():
    found = (each for each in gc.get_objects() if issubclass(type(each), Dispatcher))
    ours = (each for each in found if each.py_func.__module__.startswith("railglide"))
    return {(each.__name__, str(types)) for each in ours for types in each.signatures}


def kernels_before_and_after(drive_them, plain=False):
    warm_up(railglide.build_tables(*yizhuang()[:2]), plain=plain)
    before = ready_kernels()
    drive_them()
    return before, ready_kernels()


def in_a_new_process(*arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as new_process:
        return new_process.submit(kernels_before_and_after, *arguments).result()


def yizhuang():
    loaders = (railglide.load_line, railglide.load_train, railglide.load_timetable)
    return [load(EXAMPLE) for load in loaders]


def drive_all(drawn):
    for case in drawn:
        drive(case)
    line = replace(cases.line(stops=(0, 700)), neutral_sections=(Span(300, 330),))
    run_in_process(line, cases.train(), cases.timetable([70]), sensors=Sensors(2))
    hint = wire.encode(Limits(authority_m=600.0, authority_clears_at=EPOCH + 60))
    events = Event(Payload(Limits, hint), time=0), Event(Authority(None), time=60)
    for driver in (None, DRIVERS["prompt"]):
        options = {"sensors": Sensors(2), "conditions": Conditions(events=events), "driver": driver}
        run_in_process(line, cases.train(), cases.timetable([70]), **options)


def test_the_warm_up_of_one_train_serves_others_with_a_protection_slow_brake_or_neutral_section():
    drawn = [first_legs(draw(2, family), 1) for family in ("default", "metro", "undeclared")]
    assert all(case.train.protection for case in drawn)
    before, after = in_a_new_process(partial(drive_all, drawn))
    assert after == before


def test_the_plain_warm_up_serves_the_demo_and_leaves_out_the_advice():
    demo = partial(run_in_process, *yizhuang(), sensors=Sensors(RATE_HZ))
    before, after = in_a_new_process(demo, True)
    assert after == before
    assert not {"_for_targets", "look_up"} & {name for name, _ in before}


def broken(*arguments, **options):
    raise EOFError("Ran out of input")


@pytest.mark.parametrize(
    "part",
    [
        "core.core.Ato.decide",
        "core.core.Das.decide",
        "core.core.Core._on_line",
        "guidance.replan.course_for",
    ],
)
def test_a_service_whose_warm_up_fails_does_not_start(request, monkeypatch, tmp_path, part):
    railglide.write_tables(railglide.build_tables(cases.line(), cases.train()), tmp_path / "tables")
    monkeypatch.setattr(f"railglide_service.{part}", broken)
    monkeypatch.setattr("railglide_service.cli.serve.log_to_stderr", lambda *_, **__: None)
    monkeypatch.setattr("railglide_service.cli.serve.Server", lambda *_, **__: pytest.fail("up"))
    outcome = request.getfixturevalue("railglide")("serve", tmp_path / "tables", "--train-id", "t")
    assert "warm-up has failed" in outcome.refusal(2)
    assert "Ran out of input" in outcome.stderr


@pytest.mark.parametrize(
    ("plan", "cause"),
    [(broken, "Ran out of input"), (lambda *_, **__: store.failures.append("no room"), "no room")],
)
def test_compile_says_why_it_has_failed(railglide, monkeypatch, plan, cause):
    monkeypatch.setattr("os.cpu_count", lambda: 1)
    monkeypatch.setattr(store, "failures", [])
    monkeypatch.setattr("railglide.plan", plan)
    assert cause in railglide("compile").refusal(2)
