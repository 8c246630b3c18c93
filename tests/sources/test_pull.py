"""`adsift pull` against stand-ins on loopback. ADSIFT names the binary."""

import os
import re
import subprocess
from datetime import UTC, datetime, timedelta
from pathlib import Path

import polars as pl
import pytest
from vendors import APP, TOKEN, AppMetrica, AppsFlyer

ADSIFT = os.path.abspath(os.environ["ADSIFT"])
TODAY = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
FIRST = TODAY - timedelta(days=20)
QUOTA = (400, "Your API call limit has been reached for report type - in_app_events_report")


def day(number):
    return f"{FIRST + timedelta(days=number):%F}"


def adsift(folder, *arguments, token=TOKEN):
    environment = {"HOME": folder, "APPSFLYER_TOKEN": token, "APPMETRICA_TOKEN": token}
    return subprocess.run([ADSIFT, *arguments], cwd=folder, env=environment, capture_output=True, text=True)


def pull(folder, vendor, *, days=7, app=APP, status=0, token=TOKEN):
    name = type(vendor).__name__.lower()
    line = f"pull {name} --app {app} --from {day(0)} --to {day(days - 1)} --out logs --api-url {vendor.url}"
    done = adsift(folder, *line.split(), token=token)
    assert done.returncode == status, done.stderr
    assert token not in done.stdout + done.stderr
    return done.stderr


def judged(folder, *options):
    done = adsift(folder, "run", "--installs", "logs", "--out", "out", *options)
    assert done.returncode == 0, done.stderr
    return pl.read_parquet(folder / "out/installs.parquet")


@pytest.fixture
def appsflyer():
    """An install and an event every two hours for a week, but for the third day."""
    with AppsFlyer() as vendor:
        for number in range(7 * 12):
            if number // 12 != 2:
                time = FIRST + timedelta(hours=2 * number)
                vendor.add("installs_report", number, time)
                vendor.add("in_app_events_report", number, time + timedelta(minutes=9), "level_1")
        yield vendor
        vendor.shutdown()


def test_a_week_costs_one_call_a_report_and_runs_in_utc(tmp_path, appsflyer):
    pull(tmp_path, appsflyer)

    assert len(appsflyer.calls) == len({report for report, _ in appsflyer.calls}) == 8
    assert "gp_referrer" in appsflyer.asked("installs_report")[0]["additional_fields"]
    assert not appsflyer.leaked
    installs = judged(tmp_path, "--timezone", "Asia/Tokyo")
    assert installs.height == installs["events"].sum() == 72
    assert (installs["install_time"][0], installs["site"][0]) == (FIRST, 'news, "daily"')


def test_a_rerun_fetches_missing_days_and_the_last_ones(tmp_path, appsflyer):
    pull(tmp_path, appsflyer)
    next(tmp_path.glob(f"logs/*/installs/installs_report_{day(0)}*")).unlink()
    appsflyer.add("installs_report", 1000, FIRST + timedelta(days=6, hours=23))
    appsflyer.calls.clear()

    pull(tmp_path, appsflyer)

    asked = [(query["from"], query["to"]) for query in appsflyer.asked("installs_report")]
    assert asked == [(day(0), day(0)), (day(4), day(6))]
    assert judged(tmp_path).height == 73


def test_an_empty_answer_replaces_no_rows(tmp_path, appsflyer):
    pull(tmp_path, appsflyer)
    appsflyer.rows.clear()
    assert "its earlier file stays" in pull(tmp_path, appsflyer)
    assert judged(tmp_path).height == 72


def test_a_full_export_is_split_and_no_row_is_lost_or_repeated(tmp_path, appsflyer):
    appsflyer.rows.clear()
    for number in range(230_000):
        appsflyer.add("installs_report", number, FIRST + timedelta(seconds=number // 3))
    appsflyer.faults["installs_report"] = [(400, "Invalid limit type")]
    whole = appsflyer.export
    appsflyer.export = lambda report, query: whole(report, query | {"maximum_rows": 200_000})

    pull(tmp_path, appsflyer, days=1)

    assert len(appsflyer.asked("installs_report")) == 4
    ids = pl.read_csv(next(tmp_path.glob("logs/*/installs/*.gz")))["AppsFlyer ID"]
    assert ids.len() == ids.n_unique() == 230_000


def test_a_quota_stops_one_report_and_says_when_it_resets(tmp_path, appsflyer):
    appsflyer.faults["in_app_events_report"] = [QUOTA]
    appsflyer.faults["detection"] = [(403, "Your subscription package doesn't include it")]

    error = pull(tmp_path, appsflyer, status=2)

    assert f"00:00 UTC on {TODAY + timedelta(days=1):%F}" in error
    assert len(appsflyer.asked("in_app_events_report")) == 1
    assert appsflyer.asked("organic_in_app_events_report")
    pull(tmp_path, appsflyer)
    assert judged(tmp_path)["events"].sum() == 72


def test_a_cut_download_is_repeated_without_another_call(tmp_path, appsflyer):
    appsflyer.cuts = 2
    appsflyer.faults["in_app_events_report"] = [(503, "busy")]
    pull(tmp_path, appsflyer)
    assert len(appsflyer.asked("installs_report")) == 1
    assert judged(tmp_path)["events"].sum() == 72


def test_a_download_that_never_ends_well_leaves_no_file(tmp_path, appsflyer):
    appsflyer.cuts = 99
    assert "keeps breaking off" in pull(tmp_path, appsflyer, status=2)
    assert not list(tmp_path.glob("logs/[!.]*"))


def test_refusals_name_their_remedy(tmp_path, appsflyer):
    assert "set APPSFLYER_TOKEN" in pull(tmp_path, appsflyer, status=2, token="revoked-key")
    assert "check --app" in pull(tmp_path, appsflyer, status=2, app="com.example.other")
    assert "not an app's id" in pull(tmp_path, appsflyer, status=2, app="../up")
    appsflyer.faults["installs_report"] = [(200, '{"error": "Something went wrong"}')]
    assert "Something went wrong" in pull(tmp_path, appsflyer, status=2)
    assert not list(tmp_path.glob("logs/*/installs/*"))


def test_appmetrica_is_waited_for_and_its_days_are_utc(tmp_path):
    with AppMetrica() as vendor:
        for hour in range(-24, 72):
            time = FIRST + timedelta(hours=hour)
            vendor.add("installations", hour, time, click_timestamp=int(time.timestamp()) - 200)
            vendor.add("clicks", hour, time, click_id=f"c{hour}")
            vendor.add(
                "revenue_events", hour, time + timedelta(minutes=30), event_name="buy", revenue_price=3
            )
        vendor.max_rows = 50
        vendor.faults["installations"] = [(429, "The queue is full", ("Retry-After", 0))]
        pull(tmp_path, vendor, days=2, app="41")
        installs = judged(tmp_path)
        assert installs["install_time"].to_list() == [FIRST + timedelta(hours=hour) for hour in range(48)]
        assert installs["events"].sum() == 48
        assert pl.read_parquet(tmp_path / "out/trackers.parquet")["clicks"].sum() == 48

        vendor.max_rows = 100
        vendor.faults["clicks"] = [(420, "Quota exceeded", ("Retry-After", 0))] * 3
        assert "the quota resets" in pull(tmp_path, vendor, days=2, app="41", status=2)
        vendor.shutdown()


def test_the_manuals_daily_job(tmp_path, appsflyer):
    for number in range(7):
        appsflyer.add("installs_report", 500 + number, TODAY - timedelta(days=number, hours=12))
    page = (Path(__file__).parents[2] / "docs/sources.md").read_text()
    job = re.search(r"```sh\n(.*?)```", page, re.DOTALL)[1]
    assert len(job.splitlines()) == 2
    to_the_stand_in = f'adsift() {{ "{ADSIFT}" "$@" $([ "$1" != pull ] || echo --api-url {appsflyer.url}); }}'
    environment = {"PATH": os.environ["PATH"], "HOME": tmp_path, "APPSFLYER_TOKEN": TOKEN}

    subprocess.run(["bash", "-euc", f"{to_the_stand_in}\n{job}"], cwd=tmp_path, env=environment, check=True)

    assert pl.read_parquet(tmp_path / "out/installs.parquet").height == 7
