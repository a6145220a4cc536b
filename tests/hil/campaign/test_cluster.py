"""Campaigns on a Dask cluster that the tests start on loopback."""

import os
import signal
import socket
import sys
import time
from concurrent.futures import Future
from contextlib import closing

import pytest
from distributed import Client, LocalCluster

from railglide.errors import InputError
from railglide_hil.campaign import cluster as module
from railglide_hil.campaign.cluster import AHEAD, in_order
from railglide_hil.campaign.judge import Variant
from tests.support.campaigns import FILE, campaign
from tests.support.fmus import SHEET, fmi3


def local(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        memory_limit=None,
    )


@pytest.fixture(scope="module")
def address():
    with local(2) as cluster:
        yield cluster.scheduler_address


def test_random_runs_give_the_same_report(address, capsys):
    words = "--stops", 5
    assert campaign(capsys, *words, "--scheduler", address) == campaign(capsys, *words, "--jobs", 1)


def test_a_plant_reaches_the_workers_without_its_file(address, tmp_path, capsys, monkeypatch):
    fmi3(tmp_path)
    monkeypatch.chdir(tmp_path)  # the workers stay where they are
    words = FILE, SHEET, "--stops", 4, "--plant", "unit.fmu"
    assert campaign(capsys, *words, "--scheduler", address) == campaign(capsys, *words, "--jobs", 1)


def test_the_report_is_the_same_when_a_worker_is_killed(address, tmp_path, capsys, monkeypatch):
    """The cluster also goes on from a journal that was begun without it."""
    words, journal = (FILE, FILE, "--seed", 4), ("--journal", tmp_path / "journal")
    campaign(capsys, *words, *journal, "--stops", 4, "--jobs", 1)
    with Client(address, set_as_default=False) as client:
        pids, killed = client.run(os.getpid), []

        def kill_a_worker_in_a_run(submit, seeds, workers):
            futures = {seed: submit(seed) for seed in seeds}
            while not killed and not all(future.done() for future in futures.values()):
                killed.extend(
                    w for w, tasks in client.call_stack().items() if "_attempt" in str(tasks)
                )
                time.sleep(0.02)
            os.kill(pids[killed[0]], signal.SIGKILL)
            return in_order(futures.get, seeds, workers)

        monkeypatch.setattr(module, "in_order", kill_a_worker_in_a_run)
        report = campaign(capsys, *words, *journal, "--stops", 8, "--scheduler", address)
    assert report == campaign(capsys, *words, "--stops", 8, "--jobs", 1)


def test_workers_of_another_build_are_refused(address, capsys, monkeypatch):
    with pytest.raises(InputError, match=r"a worker that joined later has Railglide .*here, 9\+0"):
        module._attempt("9+0", b"", 0)
    check = module._check_builds
    monkeypatch.setattr(module, "_check_builds", lambda *given: check(*given[:2], "9+0"))
    with pytest.raises(InputError, match=r"the worker tcp://127.0.0.1:\d+ has Railglide "):
        campaign(capsys, "--scheduler", address)


def test_a_scheduler_that_is_lost_is_named(monkeypatch):
    monkeypatch.setattr(module, "CONNECT_S", 2.0)
    with local(0) as cluster:
        address, notes = cluster.scheduler_address, []

        def stop(note):
            notes.append(note)
            cluster.close()

        with pytest.raises(InputError, match=f"the scheduler at {address} was lost"):
            list(module.on_cluster(address, range(3), "default", Variant(), stop))
    assert "no workers yet" in notes[0]


def test_a_scheduler_that_does_not_answer_is_named(capsys, monkeypatch):
    monkeypatch.setattr(module, "CONNECT_S", 0.3)
    with closing(socket.create_server(("127.0.0.1", 0))) as silent:
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
            campaign(capsys, "--scheduler", address)


def test_without_dask_the_extra_is_named(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"railglide\[cluster\]"):
        campaign(capsys, "--scheduler", "unused")


def test_only_a_few_runs_are_in_flight():
    submitted = []

    def submit(seed):
        submitted.append(future := Future())
        future.set_result(seed)
        return future

    for taken, seed in enumerate(in_order(submit, range(500), lambda: 3)):
        assert (seed, len(submitted)) == (taken, min(taken + 3 * AHEAD, 500))
