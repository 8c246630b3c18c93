#!/usr/bin/env python3
"""Measures one day's run with a store as the store ages, on simulated traffic."""

import argparse
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from measure import GIB, Command, Cost, in_turn

AGES = [10, 40, 100]
# The simulator's last days lack the clicks of installs to come, so they are not measured.
SPARE_DAYS = 10
LOGS = ["installs", "clicks", "events", "signals"]


def quietly(command: Command) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def run_on(adsift: Path, days: list[Path], store: Path) -> Command:
    command: list[str | Path] = [adsift, "run", "--store", store, "--out", store.with_suffix(".out")]
    for log in LOGS:
        command += [f"--{log}", *(path for day in days for path in day.glob(f"{log}.*"))]
    return command


def link_copy(store: Path, copy: Path) -> None:
    """A store's files are replaced and never changed, so links are as good as copies."""
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(store, copy, copy_function=os.link)


def cost_by_age(adsift: Path, days: list[Path], store: Path, runs: int) -> list[Cost]:
    """Fills the store, keeping a copy from the eve of each age, and then times the ages in turn."""
    for first, age in zip([1, *AGES], AGES, strict=False):
        quietly(run_on(adsift, days[first - 1 : age - 1], store))
        link_copy(store, store.with_name(f"eve-{age}"))

    def reset() -> None:
        for age in AGES:
            link_copy(store.with_name(f"eve-{age}"), store.with_name(f"day-{age}"))

    commands = [run_on(adsift, [days[age - 1]], store.with_name(f"day-{age}")) for age in AGES]
    return in_turn(commands, runs, reset)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--adsift", type=Path, required=True)
    parser.add_argument("--installs", type=int, default=2_500, help="a day")
    parser.add_argument("--clicks", type=int, default=100_000, help="a day")
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    adsift, length = options.adsift.resolve(), AGES[-1] + SPARE_DAYS

    with tempfile.TemporaryDirectory() as folder:
        logs, store = Path(folder, "logs"), Path(folder, "store")
        plan = f"--daily --click-format parquet --days {length} --sites {options.installs // 25}"
        size = f"--installs {options.installs * length} --clicks {options.clicks * length}"
        quietly([adsift, "simulate", "--out", logs, *plan.split(), *size.split()])
        days = sorted(logs.glob("????-??-??"))

        print("| Day | Wall time | CPU time | Peak memory |\n|---|---|---|---|")
        for age, cost in zip(AGES, cost_by_age(adsift, days, store, options.runs), strict=True):
            print(f"| {age} | {cost.wall:.2f} s | {cost.cpu:.2f} s | {cost.memory / GIB:.2f} GiB |")

        print("\n| Table | MB per million rows |\n|---|---|")
        for table in json.loads(quietly([adsift, "store", "status", "--store", store, "--json"]))["tables"]:
            if table["name"] in [*LOGS, "verdicts"]:
                print(f"| `{table['name']}` | {table['bytes'] / table['rows']:.0f} |")


if __name__ == "__main__":
    main()
