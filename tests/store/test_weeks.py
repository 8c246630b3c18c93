"""However a week is cut into exports, the store ends with the verdicts of one run over it."""

import os
import subprocess
from pathlib import Path

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

TIMES = {"installs": "install_time", "clicks": "click_time", "events": "event_time", "signals": "time"}
VERDICTS = ["installs", "findings", "sites", "trackers", "publishers", "segments", "clicks"]


def adsift(*arguments):
    subprocess.run([os.environ["ADSIFT"], *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)


def run(folder, name, logs, *flags):
    """Writes the logs, with their day numbers left out, and runs on them."""
    (folder / name).mkdir()
    inputs = []
    for log, rows in logs.items():
        rows.drop("day").write_parquet(folder / name / f"{log}.parquet")
        inputs += [f"--{log}", folder / name / f"{log}.parquet"]
    adsift("run", *inputs, "--out", folder / "out", *flags)


def read_week(folder):
    """Each log with a `day` from 0 to 6. Rows from before or after the week are on its ends."""
    logs = {}
    for log, time in TIMES.items():
        path = next(folder.glob(f"{log}.*"))
        rows = pl.read_parquet(path) if path.suffix == ".parquet" else pl.read_csv(path, infer_schema=False)
        logs[log] = rows.with_columns(day=pl.col(time).cast(pl.String).str.head(10).str.to_date())
    day = (pl.col("day") - logs["installs"]["day"].min()).dt.total_days().clip(0, 6)
    return {log: rows.with_columns(day=day) for log, rows in logs.items()}


@pytest.fixture(scope="module", params=["simulated", "practice"])
def week(request, tmp_path_factory):
    """The logs, and the output of one run over them without a store."""
    folder = tmp_path_factory.mktemp(request.param)
    if request.param == "simulated":
        adsift("simulate", "--out", folder / "logs", "--installs", 8000, "--all-columns")
        logs = read_week(folder / "logs")
    elif "SHARED" in os.environ:
        logs = read_week(Path(os.environ["SHARED"]) / "bench/practice")
    else:
        pytest.skip("no shared folder, so no practice week")
    run(folder, "whole", logs)
    return logs, folder / "out"


def where(logs, condition):
    return {log: rows.filter(condition) for log, rows in logs.items()}


def on_days(logs, *days):
    return where(logs, pl.col("day").is_in(days))


def lottery(one_in):
    """Draws by content: identical events in two exports count once, with or without a store."""
    return pl.struct(pl.all()).hash(7) % one_in == 0


def daily(logs):
    return [on_days(logs, day) for day in range(7)]


def shuffled(logs):
    return [on_days(logs, day) for day in [4, 6, 0, 3, 5, 1, 2]]


def overlapping(logs):
    return [on_days(logs, *days) for days in [(0, 1, 2), (2, 3, 4), (1, 2, 3), (4, 5, 6)]]


def late(logs):
    return [where(logs, ~lottery(30)), where(logs, lottery(30))]


def cut_anywhere(logs):
    """Exports that end in mid-second, the third starting well inside the second."""
    ordered = {log: rows.sort(TIMES[log]) for log, rows in logs.items()}
    share = pl.int_range(pl.len()) / pl.len()
    return [
        where(ordered, share.is_between(*cut, closed="left")) for cut in [(0, 0.4), (0.4, 0.7), (0.65, 1)]
    ]


def corrected(logs):
    """The first export has the wrong site on some rows, and comes once more after its correction."""
    site = pl.when(lottery(10) & pl.col("site").is_not_null()).then(pl.lit("wrong")).otherwise("site")
    wrong = {log: logs[log].with_columns(site=site) for log in ["installs", "clicks"]}
    return [wrong, logs, wrong]


def installs_last(logs):
    first = {**logs, "installs": logs["installs"].head(1)}
    return [first, {"installs": logs["installs"]}]


@pytest.mark.parametrize("cut", [daily, shuffled, overlapping, late, cut_anywhere, corrected, installs_last])
def test_verdicts_equal_one_runs(week, cut, tmp_path):
    logs, expected = week
    store = tmp_path / "store"
    for number, export in enumerate(cut(logs)):
        run(tmp_path, str(number), export, "--store", store)

    for table in VERDICTS:
        name = f"{table}.parquet"
        stored, direct = (pl.read_parquet(out / name) for out in [tmp_path / "out", expected])
        # A block from an earlier day may stand, so `assessed_action` is the one to compare.
        assert_frame_equal(stored.drop("action", strict=False), direct.drop("action", strict=False))
    adsift("store", "verify", "--store", store)
    for table, log in {**{log: log for log in TIMES}, "verdicts": "installs"}.items():
        glob = f"{store}/{table}/*/*.parquet"
        assert duckdb.sql(f"select count(*) from '{glob}'").fetchall() == [(logs[log].height,)]
        assert pl.scan_parquet(store / table).collect().height == logs[log].height
    counted = duckdb.sql(f"select sum(clicks) from '{store}/click_counts/*/*.parquet' where day = date")
    assert counted.fetchall() == [(logs["clicks"].height,)]
