#!/usr/bin/env python3
"""Measures adsift on simulated weeks and prints Markdown tables. Needs Linux, Polars and DuckDB."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from measure import GIB, Command, Cost, in_turn

PEER = Path(__file__).with_name("peer.py")
PARTS = ["peer", "store", "memory", "clicks", "installs", "shapes", "bucket"]


@dataclass(frozen=True)
class Week:
    clicks: int = 20_000_000
    installs: int = 500_000
    sites: int = 3000
    click_format: str = "csv"


@dataclass(frozen=True)
class Target:
    name: str
    measured: float
    limit: float


class Bench:
    def __init__(self, args: argparse.Namespace, work: Path) -> None:
        self.args = args
        self.work = work
        self.out = work / "out"
        self.costs: dict[str, Cost] = {}
        self.targets: list[Target] = []

    def simulate(self, week: Week) -> Path:
        folder = self.work / f"{week.clicks}-{week.installs}-{week.sites}-{week.click_format}"
        if not folder.exists():
            sizes = {"clicks": week.clicks, "installs": week.installs, "sites": week.sites}
            scaled = [f"--{name}={max(1, int(n * self.args.scale))}" for name, n in sizes.items()]
            # A peer need not read IPv6.
            line = [
                *scaled,
                "--ipv4-only",
                f"--click-format={week.click_format}",
                f"--out={folder}",
            ]
            subprocess.run([self.args.adsift, "simulate", *line], stdout=sys.stderr, check=True)
            os.sync()
        return folder

    def adsift(self, logs: Path) -> Command:
        names = ["installs", "clicks", "events", "signals"]
        inputs = [f"--{name}={next(logs.glob(name + '*'))}" for name in names]
        tor = logs / "intel/torbulkexitlist"
        return [self.args.adsift, "run", *inputs, f"--intel={tor}", f"--out={self.out}"]

    def reset(self) -> None:
        for folder in [self.out, self.work / "store"]:
            shutil.rmtree(folder, ignore_errors=True)

    def compare(self, commands: dict[str, Command]) -> list[Cost]:
        print(f"Measuring: {'; '.join(commands)}", file=sys.stderr)
        costs = in_turn(list(commands.values()), self.args.runs, self.reset)
        self.costs.update(zip(commands, costs, strict=True))
        return costs

    def usual(self) -> Cost:
        name = "adsift, clicks as Parquet"
        if name not in self.costs:
            self.compare({name: self.adsift(self.simulate(Week(click_format="parquet")))})
        return self.costs[name]

    def peer(self) -> None:
        for click_format, label, limit in [("csv", "CSV", 0.45), ("parquet", "Parquet", 0.7)]:
            logs = self.simulate(Week(click_format=click_format))
            ours, theirs = self.compare(
                {
                    f"adsift, clicks as {label}": self.adsift(logs),
                    f"peer, clicks as {label}": [sys.executable, self.args.peer, logs, self.out],
                }
            )
            ratio = ours.wall / theirs.wall
            self.targets.append(Target(f"wall time against the peer, {label}", ratio, limit))

    def store(self) -> None:
        for click_format, label in [("csv", "CSV"), ("parquet", "Parquet")]:
            plain = self.adsift(self.simulate(Week(click_format=click_format)))
            usual, stored = self.compare(
                {
                    f"adsift, without a store, {label}": plain,
                    f"adsift, into an empty store, {label}": [*plain, f"--store={self.work / 'store'}"],
                }
            )
            ratio = stored.wall / usual.wall
            self.targets.append(Target(f"wall time with a store over without, {label}", ratio, 2.5))

    def memory(self) -> None:
        week = Week(installs=2_000_000, sites=12_000, click_format="parquet")
        logs = self.simulate(week)
        [cost] = self.compare({"adsift, two million installs, Parquet": self.adsift(logs)})
        shutil.rmtree(logs)
        per_million = cost.resident / GIB / (week.installs * self.args.scale / 1e6)
        self.targets.append(Target("peak resident GiB per million installs", per_million, 0.9))

    def against_usual(self, name: str, week: Week) -> tuple[float, float]:
        """Ratios of time and memory. Parquet keeps the larger week small enough for the cache."""
        usual = self.usual()
        logs = self.simulate(replace(week, click_format="parquet"))
        [larger] = self.compare({f"adsift, {name}, Parquet": self.adsift(logs)})
        shutil.rmtree(logs)
        return larger.wall / usual.wall, larger.memory / usual.memory

    def clicks(self) -> None:
        name = "ten times the clicks"
        time, memory = self.against_usual(name, Week(clicks=10 * Week.clicks))
        self.targets += [Target(f"{name}: time", time, 11), Target(f"{name}: memory", memory, 1.25)]

    def installs(self) -> None:
        name = "ten times the installs and sites"
        time, _ = self.against_usual(name, Week(installs=10 * Week.installs, sites=10 * Week.sites))
        self.targets.append(Target(f"{name}: time", time, 12))

    def shapes(self) -> None:
        # Imported late, so that no other part needs Polars.
        from shapes import write_shapes

        week = self.simulate(Week(clicks=2_000_000, installs=1_000_000))
        for shape, logs in write_shapes(week, self.work / "shapes").items():
            self.compare({f"shape: {shape}": self.adsift(logs)})

    def bucket(self) -> None:
        # Imported late, so that no other part needs it.
        import boto3  # type: ignore[import-untyped]

        client = boto3.client("s3")
        for click_format, label in [("csv", "CSV"), ("parquet", "Parquet")]:
            logs = self.simulate(Week(click_format=click_format))
            keys = {
                path: f"{self.work.name}/{path.relative_to(self.work)}"
                for path in logs.rglob("*")
                if path.is_file()
            }
            for path, key in keys.items():
                client.upload_file(str(path), self.args.bucket, key)
            os.sync()
            on_disk = self.adsift(logs)
            address = f"s3://{self.args.bucket}/{self.work.name}/{logs.name}"
            in_bucket = [str(word).replace(str(logs), address) for word in on_disk]
            disk, bucket = self.compare(
                {f"adsift, from disk, {label}": on_disk, f"adsift, from a bucket, {label}": in_bucket}
            )
            for key in keys.values():
                client.delete_object(Bucket=self.args.bucket, Key=key)
            ratio = bucket.wall / disk.wall
            self.targets.append(Target(f"wall time from a bucket over disk, {label}", ratio, 1.5))

    def report(self) -> None:
        print(f"{hardware()}. Medians of {self.args.runs} runs, at scale {self.args.scale:g}.\n")
        print("| Run | Wall time | CPU time | Peak anonymous memory |\n|---|---:|---:|---:|")
        for name, cost in self.costs.items():
            print(f"| {name} | {cost.wall:.2f} s | {cost.cpu:.2f} s | {cost.memory / GIB:.2f} GiB |")
        if self.targets:
            print("\n| Figure | Measured | Target | Met |\n|---|---:|---|---|")
        for target in self.targets:
            met = "yes" if target.measured <= target.limit else "no"
            print(f"| {target.name} | {target.measured:.2f} | {target.limit:g} or less | {met} |")


def hardware() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / GIB
    cores = len(os.sched_getaffinity(0))
    return f"{cores} cores of {models[0] if models else os.uname().machine}, {memory:.0f} GiB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--adsift", default="adsift", help="the binary")
    parser.add_argument("--peer", type=Path, default=PEER, help="a script to run as `PEER LOGS OUT`")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS[:-1])
    parser.add_argument("--bucket", help="for the part `bucket`: the name of an S3 bucket to use")
    parser.add_argument("--runs", type=int, default=5, help="measured runs of each command")
    parser.add_argument("--scale", type=float, default=1, help="multiplies every size")
    parser.add_argument("--work", type=Path, help="where to put up to 20 GB for a while")
    args = parser.parse_args()
    if args.runs < 1 or args.scale <= 0:
        parser.error("--runs and --scale must be above zero")
    if "bucket" in args.parts and not args.bucket:
        parser.error("the part `bucket` needs --bucket, and the AWS variables that lead to it")
    with tempfile.TemporaryDirectory(prefix="adsift-bench-", dir=args.work) as work:
        bench = Bench(args, Path(work))
        for part in sorted(set(args.parts), key=PARTS.index):
            getattr(bench, part)()
        bench.report()


if __name__ == "__main__":
    main()
