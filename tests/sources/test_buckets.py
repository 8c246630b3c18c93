"""Buckets, on a real S3 server behind a proxy that records and breaks requests."""

import http.client
import os
import shutil
import subprocess
import sys
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote

import polars as pl
import pytest

ADSIFT = os.path.abspath(os.environ["ADSIFT"])
INSTALLS = "install_time,install_id,publisher,site\n2026-03-0{0} 10:00:00,i{0}{1},acme,news\n"


class Relay(BaseHTTPRequestHandler):
    def relay(self):
        proxy = self.server
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        proxy.requests.append((self.command, unquote(self.path), self.headers["Range"]))
        if proxy.refusals:
            return self.send_error(proxy.refusals.pop())
        upstream = http.client.HTTPConnection("127.0.0.1", proxy.upstream)
        upstream.request(self.command, self.path, body, dict(self.headers))
        answer = upstream.getresponse()
        content = answer.read()
        self.send_response_only(answer.status)
        for name, value in answer.getheaders():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content[: proxy.cut_at if self.headers["Range"] else None])

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = relay  # noqa: N815

    def log_message(self, *_):
        pass


class Bucket(ThreadingHTTPServer):
    def __init__(self, s3, folder, name):
        super().__init__(("127.0.0.1", 0), Relay)
        self.s3, self.upstream, self.folder, self.name = s3, s3.port, folder, name
        self.requests, self.refusals, self.cut_at = [], [], None
        s3.client.create_bucket(Bucket=name)
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def handle_error(self, *_):
        """A reader that has seen enough hangs up."""

    def put(self, key, content):
        self.s3.client.put_object(Bucket=self.name, Key=key, Body=content)

    def upload(self, folder):
        for path in filter(os.path.isfile, (self.folder / folder).rglob("*")):
            self.put(str(path.relative_to(self.folder)), path.read_bytes())

    def get(self, key):
        return self.s3.client.get_object(Bucket=self.name, Key=key)["Body"].read()

    def keys(self, prefix):
        listing = self.s3.client.list_objects_v2(Bucket=self.name, Prefix=prefix)
        return {item["Key"] for item in listing.get("Contents", [])}

    def adsift(self, line, status=0):
        """`@` in the line stands for the bucket's address."""
        endpoint = {"AWS_ENDPOINT_URL": f"http://127.0.0.1:{self.server_port}", "HOME": self.folder}
        arguments = [ADSIFT, *line.replace("@", f"s3://{self.name}/").split()]
        done = subprocess.run(
            arguments, cwd=self.folder, env=self.s3.variables | endpoint, capture_output=True, text=True
        )
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr


@pytest.fixture
def bucket(s3, tmp_path, request):
    with Bucket(s3, tmp_path, f"bucket-{abs(hash(request.node.name))}") as bucket:
        yield bucket
        bucket.shutdown()


@pytest.mark.parametrize("layout", ["", "--gzip --daily", "--click-format parquet"])
def test_output_equals_that_from_disk_although_downloads_break(bucket, layout):
    bucket.adsift(f"simulate --out week --installs 3000 --clicks 100000 {layout}")
    shutil.rmtree(bucket.folder / "week/truth")
    bucket.upload("week")
    logs = " ".join(f"--{log} @week/**/{log}.*" for log in ["installs", "clicks", "events", "signals"])
    logs += " --intel tor=@week/intel/"
    bucket.adsift(f"run {logs.replace('@', '')} --out disk")
    bucket.cut_at, bucket.refusals = 400_000, [503, 500]

    bucket.adsift(f"run {logs} --out @out")

    files = [
        path for path in (bucket.folder / "disk").rglob("*") if path.suffix in {".parquet", ".csv", ".txt"}
    ]
    assert len(files) > 10
    for path in files:
        assert bucket.get(f"out/{path.relative_to(bucket.folder / 'disk')}") == path.read_bytes(), path
    assert bucket.requests[-1][:2] == ("PUT", f"/{bucket.name}/out/manifest.json")


def test_a_day_is_chosen_from_the_listing_and_an_unfinished_hour_waits(bucket):
    for day, hour in [(1, 0), (2, 0), (2, 1), (3, 0)]:
        bucket.put(f"t=installs/dt=2026-03-0{day}/h={hour}/part-0.csv", INSTALLS.format(day, hour))
        if hour == 0:
            bucket.put(f"t=installs/dt=2026-03-0{day}/h={hour}/_SUCCESS", "")
    bucket.put("t=installs/dt=2026-03-02/h=2/", "")

    for glob in ["t=*/dt=2026-03-02", "t=installs/dt=*-02/*/*.csv"]:
        printed = bucket.adsift(f"run --installs @{glob} --out out")
        assert "left for a later run" in printed
        assert pl.read_parquet(bucket.folder / "out/installs.parquet")["install_id"].to_list() == ["i20"]
    assert not [
        path for _, path, _ in bucket.requests if "03-01" in path or "03-03" in path or "h=1/part" in path
    ]


def test_an_archive_and_a_delta_table_are_read(bucket):
    (bucket.folder / "logs/table/_delta_log").mkdir(parents=True)
    with zipfile.ZipFile(bucket.folder / "logs/all.zip", "w") as archive:
        archive.writestr("installs.csv", INSTALLS.format(1, "zip"))
    for name in ["live", "gone"]:
        pl.read_csv(INSTALLS.format(2, name).encode()).write_parquet(
            bucket.folder / f"logs/table/{name}.parquet"
        )
    (bucket.folder / f"logs/table/_delta_log/{0:020}.json").write_text('{"add": {"path": "live.parquet"}}')
    bucket.upload("logs")
    bucket.adsift("run --installs @logs --out out")
    assert pl.read_parquet(bucket.folder / "out/installs.parquet")["install_id"].to_list() == [
        "i1zip",
        "i2live",
    ]


def test_an_output_replaces_the_earlier_one_and_nothing_else(bucket):
    bucket.adsift("simulate --out week --installs 3000 --clicks 10000")
    bucket.put("out/notes.txt", "mine")
    bucket.put("one.csv", INSTALLS.format(1, ""))
    bucket.adsift("run --installs week/installs.csv --store store --out @out")
    assert bucket.keys("out/claims/")
    bucket.adsift("claim --store store --from 2026-11-01 --to 2026-11-30 --out @november")
    assert bucket.keys("november/")

    bucket.adsift("run --installs @one.csv --out @out")

    assert not bucket.keys("out/claims/")
    assert bucket.get("out/notes.txt") == b"mine"
    assert "Install i1" in bucket.adsift("explain @out i1")
    bucket.put("theirs/report.html", "mine")
    assert "adsift did not write" in bucket.adsift("run --installs @one.csv --out @theirs", status=2)
    assert bucket.keys("theirs/") == {"theirs/report.html"}


def test_a_digest_is_written_read_and_removed(bucket):
    bucket.adsift("simulate --out week --installs 500 --clicks 10000")
    bucket.upload("week")
    digest = "digest --installs @week/installs.csv --clicks @week/clicks.csv --out @digests/a.parquet"
    bucket.adsift(digest)
    assert "already exists" in bucket.adsift(digest, status=2)
    direct = bucket.adsift("run --installs week/installs.csv --clicks week/clicks.csv --out out")
    assert bucket.adsift("run --installs week/installs.csv --clicks @digests --out out") == direct
    assert "not a digest" in bucket.adsift("digest --remove --clicks @digests @week/clicks.csv", status=2)
    bucket.adsift("digest --remove --clicks @digests")
    assert not bucket.keys("digests/")


def test_what_cannot_work_is_a_clear_error(bucket):
    bucket.put("one.csv", INSTALLS.format(1, ""))
    for line in ["run --installs @one.csv --store @store --out out", "store status --store @store"]:
        assert "a store must be on a file system" in bucket.adsift(line, status=2)
    assert "no data file there" in bucket.adsift("run --installs @other.csv --out out", status=2)
    bucket.refusals = [403] * 9
    assert "AWS_ACCESS_KEY_ID" in bucket.adsift("run --installs @one.csv --out out", status=2)
    assert not (bucket.folder / "s3:").exists()


def test_the_benchmark_times_a_bucket_and_leaves_it_empty(s3, tmp_path):
    s3.client.create_bucket(Bucket="bench")
    script = Path(__file__).parents[2] / "bench/run.py"
    options = f"--parts bucket --bucket bench --scale 0.002 --runs 1 --adsift {ADSIFT}".split()
    done = subprocess.run(
        [sys.executable, "-B", script, *options],
        env=s3.variables | {"HOME": tmp_path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("from a bucket over disk") == 2
    assert s3.client.list_objects_v2(Bucket="bench")["KeyCount"] == 0
