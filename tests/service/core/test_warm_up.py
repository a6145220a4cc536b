"""A kernel that compiles under way would leave the train without commands for seconds."""

import gc
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

from numba.core.dispatcher import Dispatcher

import railglide
from railglide_hil.campaign.generate import draw
from railglide_hil.campaign.judge import drive
from railglide_service.core.warm_up import warm_up
from tests.support.bench import first_legs


def ready_kernels():
    found = (each for each in gc.get_objects() if issubclass(type(each), Dispatcher))
    ours = (each for each in found if each.py_func.__module__.startswith("railglide"))
    return {(each.__name__, str(types)) for each in ours for types in each.signatures}


def kernels_that_the_warm_up_leaves_out(cases):
    example = "example:yizhuang"
    warm_up(railglide.build_tables(railglide.load_line(example), railglide.load_train(example)))
    before = ready_kernels()
    for case in cases:
        drive(case)
    return sorted(name for name, _ in ready_kernels() - before)


def test_the_warm_up_of_one_train_serves_others_with_a_protection_or_a_slow_brake():
    cases = [first_legs(draw(2, family), 1) for family in ("default", "metro", "undeclared")]
    assert all(case.train.protection for case in cases)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as new_process:
        assert new_process.submit(kernels_that_the_warm_up_leaves_out, cases).result() == []
