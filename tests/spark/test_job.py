"""The job on a real Spark cluster of two executors. ADSIFT names the binary."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

ADSIFT = os.path.abspath(os.environ["ADSIFT"])
JOB = Path(__file__).parents[2] / "spark/scripts/adsift_spark.py"
TABLES = ["installs", "findings", "sites", "trackers", "publishers"]
LOGS = [
    *("--installs", "week/*/installs.csv.gz"),
    *("--clicks", "week/*/clicks.csv.gz"),
    *("--events", "week/*/events.csv.gz"),
    *("--signals", "week/*/signals.csv.gz"),
    *("--intel", "week/intel/torbulkexitlist"),
]
CLUSTER = {
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.task.maxFailures": "3",
    "spark.log.level": "WARN",
}

sys.dont_write_bytecode = True
sys.path.insert(0, str(JOB.parent))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A simulated week in daily files, and the single machine's verdicts on it."""
    folder = tmp_path_factory.mktemp("spark")
    week = "--out week --daily --gzip --installs 8000 --sites 60 --clicks 150000"
    subprocess.run([ADSIFT, "simulate", *week.split()], cwd=folder, check=True)
    # One day's clicks were delivered twice.
    (folder / "week/again").mkdir()
    shutil.copy(folder / "week/2026-11-03/clicks.csv.gz", folder / "week/again")
    subprocess.run([ADSIFT, "run", *LOGS, "--out", "single"], cwd=folder, check=True)
    return folder


def submit(folder, *arguments, variables=()):
    settings = [f"--conf={name}={value}" for name, value in CLUSTER.items()]
    programs = Path(sys.executable).parent
    environment = {
        **os.environ,
        **dict(variables),
        "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}",
        "PYSPARK_PYTHON": sys.executable,
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_LOCAL_HOSTNAME": "127.0.0.1",
        "SPARK_LOCAL_DIRS": str(folder / "spark-local"),
    }
    line = ["spark-submit", "--master", "local-cluster[2,1,1024]", *settings, JOB, *arguments]
    return subprocess.run(
        line, cwd=folder, env=environment, capture_output=True, text=True, timeout=400, check=False
    )


def click_rows(out):
    inputs = json.loads((out / "manifest.json").read_text())["inputs"]
    return sum(file["kept"] for file in inputs if file["log"] == "clicks")


def test_output_equals_one_machines_although_a_task_is_killed(folder):
    # The worst moment to die: the digest is written, and Spark has not heard of it.
    wrapper = folder / "dies-once"
    wrapper.write_text(f"""#!/bin/sh
        {shlex.quote(ADSIFT)} "$@" || exit
        case "$*" in digest*--out*)
            echo done >> digests-written
            if mkdir killed 2>/dev/null; then kill -KILL $PPID; fi
        esac
    """)
    wrapper.chmod(0o755)

    job = submit(folder, *LOGS, "--out", "cluster", "--tasks", "3", "--adsift", wrapper)

    assert job.returncode == 0, job.stdout + job.stderr
    assert (folder / "digests-written").read_text().count("done") == 3 + 1
    for table in TABLES:
        single = pl.read_parquet(folder / f"single/{table}.parquet")
        assert single.height > 0
        assert_frame_equal(pl.read_parquet(folder / f"cluster/{table}.parquet"), single, check_exact=True)
    assert click_rows(folder / "cluster") == click_rows(folder / "single")
    assert not list(folder.glob("adsift-digests-*"))


def test_judging_apps_apart_changes_no_verdict(folder):
    apps = pl.read_parquet(folder / "single/sites.parquet")["app_id"].unique().to_list()
    assert len(apps) > 1

    job = submit(folder, *LOGS, "--out", "apps", "--adsift", ADSIFT, *(f"--app={a}" for a in apps))

    assert job.returncode == 0, job.stdout + job.stderr
    for table in TABLES:
        single = pl.read_parquet(folder / f"single/{table}.parquet")
        for app in apps:
            shard = pl.read_parquet(folder / f"apps/app={app}/{table}.parquet")
            assert_frame_equal(shard, single.filter(app_id=app))


def test_the_job_works_on_buckets_alone(folder, s3, tmp_path):
    s3.client.create_bucket(Bucket="spark")
    for path in filter(Path.is_file, (folder / "week").rglob("*")):
        s3.client.upload_file(path, "spark", str(path.relative_to(folder)))
    logs = [word if word.startswith("--") else f"s3://spark/{word}" for word in LOGS]
    (tmp_path / "adsift.toml").write_text("[report]\ntitle = 'From the driver'\n")

    job = submit(tmp_path, *logs, "--out", "s3://spark/out", "--adsift", ADSIFT, variables=s3.variables)

    assert job.returncode == 0, job.stdout + job.stderr
    for table in TABLES:
        written = s3.client.get_object(Bucket="spark", Key=f"out/{table}.parquet")["Body"].read()
        assert_frame_equal(pl.read_parquet(written), pl.read_parquet(folder / f"single/{table}.parquet"))
    keys = [item["Key"] for item in s3.client.list_objects_v2(Bucket="spark", Prefix="out/")["Contents"]]
    assert not [key for key in keys if "digests" in key]
    assert b"From the driver" in s3.client.get_object(Bucket="spark", Key="out/manifest.json")["Body"].read()


def test_a_task_that_keeps_failing_fails_the_job(folder):
    whole = next(folder.glob("week/*/clicks.csv.gz")).read_bytes()
    (folder / "cut.csv.gz").write_bytes(whole[: len(whole) * 3 // 4])

    job = submit(folder, *LOGS, "--clicks", "cut.csv.gz", "--out", "failed", "--adsift", ADSIFT)

    assert job.returncode == 2
    assert "Lost task" in job.stdout + job.stderr
    # spark-submit sends the job's stderr to its own stdout.
    status, cause, remedy = job.stdout.strip().splitlines()[-3:]
    assert status == "error: adsift digest ended with status 2"
    assert "cut.csv.gz" in cause
    assert "remedy" in remedy
    assert not (folder / "failed").exists()


def test_files_are_shared_out_by_size():
    from adsift_spark import share_out

    assert share_out({"a": 9, "b": 5, "c": 4, "d": 1}, 2) == [["a", "d"], ["b", "c"]]
    assert share_out({"a": 1}, 8) == [["a"]]
    assert share_out({"a": 7, "b": 3, "copy of a": 7}, 3) == [["a", "copy of a"], ["b"]]
    many = share_out({"large": 10**9, **{str(number): number for number in range(999)}}, 1)
    assert [len(group) for group in many] == [500, 500]


def test_an_unknown_url_is_refused_before_spark_starts():
    line = [sys.executable, JOB, *LOGS, "--out", "out", "--events", "hdfs://host/events"]
    job = subprocess.run(line, capture_output=True, text=True, check=False)
    assert job.returncode == 2
    assert "hdfs://host/events is a URL" in job.stderr
