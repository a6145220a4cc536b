import csv
import shutil
from itertools import combinations
from pathlib import Path

import pytest

from railglide.review.many.files import Listed
from railglide_service.gnss.reviewing_many import without_older_logs
from railglide_service.recording.records import MAGIC
from tests.support import month

REVIEW = "review", "example:branch", "example:branch"
NAME = "=<b>[red]1"


def rows_in(path):
    return [*csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines())]


def test_a_small_month_among_stray_files(railglide, tmp_path):
    folder = tmp_path / "month"
    truth = month.write_month(folder, 60)
    (folder / "notes.txt").write_text("Nothing happened.")
    (folder / "empty.csv").touch()
    (folder / "page.html").write_text("<!doctype html>\nfrom the last call")
    outputs = "--html", folder / "page.html", "--csv", tmp_path / "legs.csv"
    outcome = railglide(*REVIEW, folder, "--json", *outputs, "--rankings", tmp_path / "ranks.csv")
    found = outcome.json

    skipped = [each["recording"] for each in found["skipped"]]
    assert skipped == [str(folder / name) for name in ("empty.csv", "notes.txt")]
    assert all(f"warning: skipped {name}: " in outcome.stderr for name in skipped)
    assert (found["recordings"], found["runs"]) == (60, 60)
    for key in ("recorded_kwh", "optimal_kwh", "drivable_kwh"):
        assert found[key] == pytest.approx(sum(leg[key] for leg in found["legs"]))
    assert found["recorded_kwh"] == pytest.approx(sum(t.kwh for t in truth.values()), rel=0.03)
    metered = sum(each.kwh * month.UNITS[each.unit] for each in truth.values())
    assert found["metered_kwh"] == pytest.approx(metered, rel=0.002)
    assert found["overspeed_kmh"] == pytest.approx(14, abs=2)

    steady = [each for each in found["recurring_slowings"] if each["steady"]]
    assert sorted(each["name"] for each in steady) == ["Junction to Mill", "Mill to Junction"]
    assert {(each["first_date"], each["last_date"]) for each in steady} == {month.RESTRICTED_DATES}
    assert max(map(month.restriction_error, steady)) < 100

    drivers = [row for row in found["rankings"]["drivers"] if row["rank_from"]]
    assert len(drivers) >= 5
    for one, other in combinations(drivers, 2):
        true = month.true_rank(one["name"]), month.true_rank(other["name"])
        assert true[0] <= true[1]
        assert true[0] < true[1] or one["rank_to"] >= other["rank_from"]
    assert [(row["name"], row["rank_from"]) for row in found["rankings"]["meters"]][2] == ("403", 3)

    legs = rows_in(tmp_path / "legs.csv")
    assert sum(float(row["recorded_kwh"]) for row in legs) == pytest.approx(found["recorded_kwh"])
    (newcomer,) = (row for row in rows_in(tmp_path / "ranks.csv") if row["name"] == month.NEWCOMER)
    assert (newcomer["runs"], newcomer["rank_from"], newcomer["mean_pct"]) == ("2", "", "")
    assert "2030-05-11 to 2030-05-19" in (folder / "page.html").read_text(encoding="utf-8")


def test_a_copy_is_named_and_counts_in_the_totals_but_in_no_ranking(railglide, tmp_path):
    path, _ = month.write_run(tmp_path, 1, 60)
    copy = shutil.copy(path, Path(path).with_name("copy.csv"))
    one, outcome = railglide(*REVIEW, path, "--json").json, railglide(*REVIEW, path, copy, "--json")
    assert outcome.json["recorded_kwh"] == pytest.approx(2 * one["recorded_kwh"])
    assert f"{copy}: it seems to hold a run of {path}" in outcome.stderr
    assert {row["runs"] for row in outcome.json["rankings"]["legs"]} == {1}


def test_a_folder_of_one_has_its_figures_and_a_name_stays_text(railglide, tmp_path):
    path, _ = month.write_run(tmp_path, 1, 60)
    (folder := tmp_path / "runs" / NAME).mkdir(parents=True)
    shutil.copy(path, folder)
    one = railglide(*REVIEW, path, "--json", "--csv", tmp_path / "one.csv").json
    outputs = "--html", tmp_path / "a.html", "--csv", tmp_path / "a.csv"
    outcome = railglide(*REVIEW, folder.parent, "--folders", "driver", *outputs)
    assert (outcome.status, "rankings" in one) == (0, False)
    assert NAME in outcome.stdout
    assert f"used {one['recorded_kwh']:.1f} kWh" in outcome.stdout
    assert "=&lt;b&gt;[red]1" in (tmp_path / "a.html").read_text(encoding="utf-8")
    alone, together = rows_in(tmp_path / "one.csv"), rows_in(tmp_path / "a.csv")
    assert [row["optimal_kwh"] for row in alone] == [row["optimal_kwh"] for row in together]
    assert {row["driver"] for row in together} == {f"'{NAME}"}


def test_what_is_refused_before_any_work(railglide, tmp_path):
    assert "no recording was found" in railglide(*REVIEW, tmp_path).refusal(2)
    assert "--plot draws one" in railglide(*REVIEW, tmp_path, "--plot", "a.png").refusal(2)
    (run := tmp_path / "run.csv").write_text("time,position\n")
    assert "it is also an input" in railglide(*REVIEW, tmp_path, "--csv", run).refusal(2)


def test_it_fails_if_no_file_can_be_reviewed(railglide, tmp_path):
    outcome = railglide(*REVIEW, tmp_path / "a.csv", tmp_path / "b.csv", "--jobs", 1)
    assert (outcome.status, outcome.stdout, outcome.stderr.count("skipped")) == (2, "", 2)


def test_a_logs_older_files_are_read_only_with_it(tmp_path):
    names = "a.log", "a.log.000001", "b.log.000001", "run", "run.000001"
    for name in names:
        (tmp_path / name).write_bytes(MAGIC if "log" in name else b"time,position\n")
    kept = without_older_logs([Listed(str(tmp_path / name)) for name in names])
    assert kept == [Listed(str(tmp_path / name)) for name in names if name != "a.log.000001"]
