#!/usr/bin/env python3
"""Runs adsift on a Spark cluster: executors digest the clicks, then the digests are judged.

Every path is a bucket's address, or leads to the same files on the driver and on the executors.
Options not listed here, such as --events, --signals and --intel, go to `adsift run`.
"""

import argparse
import heapq
import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from py4j.protocol import Py4JJavaError  # type: ignore[import-untyped]
from pyspark import SparkConf, SparkContext, TaskContext

EXIT_FAIL_ON = 1
EXIT_ERROR = 2
# A task takes no more once it has this many, to keep its command line well below the system's limit.
FILES_PER_TASK = 500
BUCKET_SCHEMES = ("s3://", "gs://", "az://")


class AdsiftError(Exception):
    """The command failed. Its own message says why."""


@dataclass(frozen=True)
class Adsift:
    """The command, run in the driver's working folder wherever that exists."""

    program: str
    folder: str
    # The options that `digest` and `run` share.
    options: list[str]
    # The text of the settings, for executors that cannot see their file.
    settings: str | None

    def __call__(self, command: str, *arguments: str) -> "subprocess.CompletedProcess[str]":
        config = [] if self.settings is None else ["--config=/dev/stdin"]
        done = subprocess.run(
            [self.find(), command, *config, *self.options, *arguments],
            input=self.settings,
            cwd=self.folder if os.path.isdir(self.folder) else None,
            env=task_environment(),
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            check=False,
        )
        if done.returncode != 0 and (command, done.returncode) != ("run", EXIT_FAIL_ON):
            status = f"adsift {command} ended with status {done.returncode}"
            raise AdsiftError(f"{status}\n{done.stderr.strip()}")
        return done

    def find(self) -> str:
        # pip installs the binary beside the interpreter, which an executor's PATH may lack.
        folders = [str(Path(sys.executable).parent), *os.get_exec_path()]
        found = shutil.which(self.program, path=os.pathsep.join(folders))
        if found is None:
            raise AdsiftError(
                f"cannot find {self.program}\n"
                "  remedy: install the wheel on every machine, or pass --adsift PATH"
            )
        return found


def task_environment() -> dict[str, str]:
    """Holds a task to the cores that Spark gave it."""
    task = TaskContext.get()
    limits = ["RAYON_NUM_THREADS", "POLARS_MAX_THREADS"]
    return {**os.environ, **(dict.fromkeys(limits, str(task.cpus())) if task else {})}


def share_out(sizes: dict[str, int], tasks: int) -> list[list[str]]:
    """Splits files into groups of about equal size: the largest left joins the lightest group."""
    # Files of one size may be copies, which count once only if one digest sees both.
    by_size: dict[int, list[str]] = {}
    for path, size in sorted(sizes.items()):
        by_size.setdefault(size, []).append(path)
    tasks = max(tasks, math.ceil(len(sizes) / FILES_PER_TASK))
    groups: list[list[str]] = [[] for _ in range(tasks)]
    lightest = [(0, number) for number in range(tasks)]
    for size, paths in sorted(by_size.items(), reverse=True):
        load, number = heapq.heappop(lightest)
        groups[number] += paths
        if len(groups[number]) < FILES_PER_TASK:
            heapq.heappush(lightest, (load + size * len(paths), number))
    return [group for group in groups if group]


def digest(spark: SparkContext, adsift: Adsift, args: argparse.Namespace, work: str) -> list[str]:
    """Gives the digest of each task's one successful attempt."""
    listing = adsift("digest", "--list", "--clicks", *args.clicks)
    sys.stderr.write(listing.stderr)
    sizes = {file["path"]: file["bytes"] for file in json.loads(listing.stdout)}
    at_once = math.ceil(spark.defaultParallelism / int(spark.getConf().get("spark.task.cpus", "1")))
    groups = share_out(sizes, args.tasks or 2 * at_once)
    installs = args.installs

    def digest_group(files: list[str]) -> str:
        # Attempts write apart, so one that Spark gave up on cannot touch another's result.
        task = TaskContext.get()
        assert task is not None
        out = f"{work}/task-{task.partitionId():05}-attempt-{task.taskAttemptId()}.parquet"
        clicks = [f"--clicks={file}" for file in files]
        adsift("digest", "--installs", *installs, *clicks, "--out", out)
        return out

    print(f"Digesting {len(sizes)} files in {len(groups)} tasks", file=sys.stderr)
    return spark.parallelize(groups, max(len(groups), 1)).map(digest_group).collect()


def judge(
    spark: SparkContext, adsift: Adsift, args: argparse.Namespace, inputs: list[str]
) -> "list[subprocess.CompletedProcess[str]]":
    """Judges everything on the driver, or each of the named apps on an executor."""
    if not args.app:
        return [adsift("run", *inputs, "--out", args.out)]

    def judge_app(app: str) -> "subprocess.CompletedProcess[str]":
        out = f"{args.out.rstrip('/')}/app={quote(app, '')}"
        return adsift("run", *inputs, f"--app={app}", "--out", out)

    apps = sorted(set(args.app))
    return spark.parallelize(apps, len(apps)).map(judge_app).collect()


def parse(argv: list[str]) -> tuple[argparse.Namespace, list[str]]:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    for log in ["--installs", "--clicks"]:
        parser.add_argument(log, nargs="+", action="extend", required=True, metavar="PATH")
    parser.add_argument("--out", required=True, metavar="DIR", help="output folder")
    parser.add_argument(
        "--app",
        action="append",
        metavar="ID",
        help="judge this app on an executor, into DIR/app=ID; repeat it for each app",
    )
    parser.add_argument(
        "--tasks", type=int, metavar="N", help="digest tasks (default: twice as many as run at once)"
    )
    parser.add_argument("--adsift", default="adsift", metavar="PATH", help="the binary")
    for shared in ["--config", "--timezone", "--date-order"]:
        parser.add_argument(shared, help="as for `adsift run`")
    args, run_options = parser.parse_known_args(argv)
    if args.tasks is not None and args.tasks < 1:
        parser.error("--tasks must be 1 or more")
    for value in argv:
        if "://" in value and not any(scheme in value for scheme in BUCKET_SCHEMES):
            parser.error(f"{value} is a URL that adsift cannot read: use a mount, or s3://, gs:// or az://")
    return args, run_options


@contextmanager
def digest_folder(adsift: Adsift, out: str) -> Iterator[str]:
    """A place for the digests that every executor can write to, emptied afterwards."""
    if out.startswith(BUCKET_SCHEMES):
        folder = f"{out.rstrip('/')}/.adsift-digests-{uuid.uuid4().hex}"
        try:
            yield folder
        finally:
            with suppress(AdsiftError):
                adsift("digest", "--remove", "--clicks", folder)
        return
    beside_out = Path(out).absolute().parent
    beside_out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(
        prefix="adsift-digests-", dir=beside_out, ignore_cleanup_errors=True
    ) as folder:
        # Executors may run as another user of the same group.
        shutil.copymode(beside_out, folder)
        yield folder


def run_job(spark: SparkContext, args: argparse.Namespace, run_options: list[str]) -> int:
    shared = {"--timezone": args.timezone, "--date-order": args.date_order}
    options = [f"{name}={value}" for name, value in shared.items() if value]
    program = os.path.abspath(args.adsift) if os.sep in args.adsift else args.adsift
    config = Path(args.config or "adsift.toml")
    settings = config.read_text(encoding="utf-8") if args.config or config.exists() else None
    adsift = Adsift(program, os.getcwd(), options, settings)
    with digest_folder(adsift, args.out) as work:
        clicks = [f"--clicks={path}" for path in digest(spark, adsift, args, work)]
        runs = judge(spark, adsift, args, ["--installs", *args.installs, *clicks, *run_options])
    for run in runs:
        sys.stderr.write(run.stderr)
        sys.stdout.write(run.stdout)
    return max(run.returncode for run in runs)


def task_failure(error: Py4JJavaError) -> str:
    """Finds adsift's own message among Spark's stack traces."""
    message = str(error.java_exception.getMessage())
    ours = message.split(f"{AdsiftError.__name__}: ")[-1]
    return re.split(r"\s+SQLSTATE: |\s*\n\tat ", ours)[0]


def main() -> int:
    args, run_options = parse(sys.argv[1:])
    settings = SparkConf().setIfMissing("spark.app.name", "adsift")
    if args.app:
        # Two attempts at judging one app would write to one folder at once.
        settings.set("spark.speculation", "false")
    try:
        with SparkContext(conf=settings) as spark:
            return run_job(spark, args, run_options)
    except Py4JJavaError as error:
        print(f"error: {task_failure(error)}", file=sys.stderr)
    except (AdsiftError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
    return EXIT_ERROR


if __name__ == "__main__":
    sys.exit(main())
