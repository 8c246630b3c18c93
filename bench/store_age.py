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


def cost_of_day(adsift: Path, day: Path, store: Path, runs: int) -> Cost:
    trial = store.with_name("trial")

    def reset() -> None:
        # A store's files are replaced and never changed, so links are as good as copies.
        shutil.rmtree(trial, ignore_errors=True)
        shutil.copytree(store, trial, copy_function=os.link)

    return in_turn([run_on(adsift, [day], trial)], runs, reset)[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--adsift", type=Path, required=True)
    parser.add_argument("--installs", type=int, default=5_000, help="a day")
    parser.add_argument("--clicks", type=int, default=200_000, help="a day")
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
        for stored, age in zip([1, *AGES], AGES, strict=False):
            quietly(run_on(adsift, days[stored - 1 : age - 1], store))
            cost = cost_of_day(adsift, days[age - 1], store, options.runs)
            print(f"| {age} | {cost.wall:.2f} s | {cost.cpu:.2f} s | {cost.memory / GIB:.2f} GiB |")

        print("\n| Table | MB per million rows |\n|---|---|")
        for table in json.loads(quietly([adsift, "store", "status", "--store", store, "--json"]))["tables"]:
            if table["name"] in [*LOGS, "verdicts"]:
                print(f"| `{table['name']}` | {table['bytes'] / table['rows']:.0f} |")


if __name__ == "__main__":
    main()
