#!/usr/bin/env python3
"""Measures every figure in the README, for adsift and for the peer. Needs Linux and DuckDB.

Prints the tables of README.md and docs/quality.md, and with --write puts them there.
"""

import argparse
import os
import re
import shutil
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from accuracy import score
from closed_loop import obey
from judges import Adsift, Judge, Peer
from measure import GIB, Command, in_turn
from run import hardware

CHECKOUT = Path(__file__).resolve().parent.parent
PAGES = [CHECKOUT / "README.md", CHECKOUT / "docs/quality.md"]
PARTS = ["accuracy", "month", "speed"]
# Keep these seeds out of tests and tuning, or the figures stop being a fair sample.
FIRST_SEED = 74_001

WEEK = {"installs": 50_000, "sites": 278, "clicks": 1_000_000}
MONTH = {"installs": 60_000, "sites": 160, "clicks": 600_000}
LARGE_WEEK = {"installs": 500_000, "sites": 3_000, "clicks": 20_000_000}
ADAPTIVE = "--adaptive --days 28"

TEXTBOOK_WEEKS, ADAPTIVE_MONTHS = "Weeks of textbook fraud", "Months of mixed fraud"
ADAPTIVE_SITES = "The adaptive sites of those months"
TRAFFIC = {
    TEXTBOOK_WEEKS: (WEEK, ""),
    "Weeks with every column": (WEEK, "--all-columns"),
    "Weeks with a 24-hour window": (WEEK, "--scenario day-window"),
    "Weeks with messy timing": (WEEK, "--messy-timing"),
    "Months with no fraud": (MONTH, f"{ADAPTIVE} --scenario clean --messy-timing"),
    ADAPTIVE_MONTHS: (MONTH, ADAPTIVE),
}

# The tables by the names that mark their places in the pages.
Tables = dict[str, str]


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> str:
    rule = ["---"] * labels + ["---:"] * (len(headings) - labels)
    lines = [f"| {' | '.join(cells)} |" for cells in [headings, *rows]]
    return "\n".join([lines[0], f"|{'|'.join(rule)}|", *lines[1:]])


def share(counts: Counter[str], part: str, whole: str) -> str:
    return f"{counts[part] / counts[whole]:.1%}" if counts[whole] else ""


def some_of(counts: Counter[str], part: str, whole: str) -> str:
    return f"{counts[part]:,} of {counts[whole]:,}" if counts[whole] else ""


class Figures:
    def __init__(self, args: argparse.Namespace, work: Path) -> None:
        self.args, self.work = args, work
        self.adsift = Adsift(args.adsift)
        self.judges: dict[str, Judge] = {"adsift": self.adsift, "Published rules": Peer()}

    def simulate(self, sizes: dict[str, int], options: str, seed: int) -> Path:
        print(f"Seed {seed}, {sizes['installs']:,} installs {options}", file=sys.stderr)
        shutil.rmtree(self.work, ignore_errors=True)
        scaled = [f"--{name}={max(1, int(size * self.args.scale))}" for name, size in sizes.items()]
        logs = self.work / "logs"
        self.adsift.call("simulate", f"--out={logs}", f"--seed={seed}", *scaled, *options.split())
        return logs

    def samples(self, sizes: dict[str, int], options: str, count: int) -> Iterator[Path]:
        for seed in range(self.args.first_seed, self.args.first_seed + count):
            yield self.simulate(sizes, f"--click-format parquet {options}", seed)

    def accuracy(self) -> Tables:
        counts: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        for traffic, (sizes, options) in TRAFFIC.items():
            for logs in self.samples(sizes, options, self.args.seeds):
                for name, judge in self.judges.items():
                    out = self.work / name
                    for is_adaptive, found in score(logs, out, judge.judge(logs, out)).items():
                        counts[traffic, name] += found
                        if is_adaptive:
                            counts[ADAPTIVE_SITES, name] += found

        def row(label: str, traffic: Iterable[str], part: str, whole: str) -> list[str]:
            show = some_of if whole == "honest_sites" else share
            sums = (sum((counts[each, name] for each in traffic), Counter[str]()) for name in self.judges)
            return [label, *(show(found, part, whole) for found in sums)]

        both = [TEXTBOOK_WEEKS, ADAPTIVE_MONTHS]
        headline = [
            row("Textbook fraud: sites blocked", [TEXTBOOK_WEEKS], "fraud_sites_blocked", "fraud_sites"),
            row("Textbook fraud: installs caught", [TEXTBOOK_WEEKS], "caught", "fraud"),
            row("Adaptive fraud: sites blocked", [ADAPTIVE_SITES], "fraud_sites_blocked", "fraud_sites"),
            row("Adaptive fraud: installs caught", [ADAPTIVE_SITES], "caught", "fraud"),
            row("Accused installs that were fraud", both, "caught", "accused"),
            row("Honest sites blocked", both, "honest_sites_blocked", "honest_sites"),
        ]
        headings = ["Fraudulent sites blocked", "Blocked or reviewed", "Honest sites blocked"]
        headings += ["Blocked or reviewed", "Precision", "Recall"]
        details = [
            [
                traffic if name == "adsift" else "",
                name,
                some_of(found, "fraud_sites_blocked", "fraud_sites"),
                share(found, "fraud_sites_raised", "fraud_sites"),
                *(
                    ["", ""]
                    if traffic == ADAPTIVE_SITES
                    else [
                        some_of(found, "honest_sites_blocked", "honest_sites"),
                        share(found, "honest_sites_raised", "honest_sites"),
                    ]
                ),
                share(found, "caught", "accused") if found["fraud"] else "",
                share(found, "caught", "fraud"),
            ]
            for traffic in [*TRAFFIC, ADAPTIVE_SITES]
            for name in self.judges
            for found in [counts[traffic, name]]
        ]
        return {
            "headline": table(["On simulated traffic", *self.judges], headline),
            "accuracy": table(["Traffic", "Judge", *headings], details, labels=2),
        }

    def month(self) -> Tables:
        counts = {name: Counter[str]() for name in self.judges}
        for logs in self.samples(MONTH, f"{ADAPTIVE} --daily", self.args.months):
            for name, judge in self.judges.items():
                counts[name] += obey(judge, logs, self.work / name)
        lines = [
            ("Fraud stopped by the blocks", share, "fraud_stopped", "fraud"),
            ("Fraud that got through and was claimed back", share, "fraud_claimed", "fraud"),
            ("Honest installs lost to the blocks", share, "honest_stopped", "honest"),
            ("Honest installs wrongly claimed", share, "honest_claimed", "honest"),
            ("Honest sites ever stopped", some_of, "honest_sites_stopped", "honest_sites"),
        ]
        rows = [
            [label, *(show(found, part, whole) for found in counts.values())]
            for label, show, part, whole in lines
        ]
        return {"month": table(["Obeying each day's blocklist for a month", *self.judges], rows)}

    def speed(self) -> Tables:
        rows = []
        for click_format, label in [("csv", "CSV"), ("parquet", "Parquet")]:
            logs = self.simulate(LARGE_WEEK, f"--click-format {click_format}", self.args.first_seed)
            os.sync()
            out = self.work / "out"
            commands: list[Command] = [
                [self.adsift.binary, *self.adsift.run_arguments(logs, out)],
                [sys.executable, Path(__file__).with_name("peer.py"), logs, out],
            ]
            costs = in_turn(commands, self.args.runs, lambda: shutil.rmtree(self.work / "out", True))
            cells = (f"{cost.wall:.1f} s, {cost.memory / GIB:.1f} GiB" for cost in costs)
            rows.append([f"Clicks as {label}", *cells])
        clicks, installs = (LARGE_WEEK[name] * self.args.scale for name in ["clicks", "installs"])
        title = f"{clicks / 1e6:g} million clicks and {installs:,.0f} installs"
        return {"speed": f"{table([title, *self.judges], rows)}\n\nMeasured on {hardware()}."}


def write(tables: Tables) -> None:
    pages = {page: page.read_text() for page in PAGES}
    for name, text in tables.items():
        place = re.compile(rf"(<!-- figures: {name} -->\n).*?(<!-- end -->)", re.DOTALL)
        marked = [page for page in PAGES if place.search(pages[page])]
        if not marked:
            raise SystemExit(f"no page has a place marked <!-- figures: {name} -->")
        for page in marked:
            pages[page] = place.sub(rf"\1{text}\n\2", pages[page])
    for page, text in pages.items():
        page.write_text(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--adsift", default="adsift", help="the binary")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--seeds", type=int, default=5, help="samples of each kind of traffic")
    parser.add_argument("--months", type=int, default=3, help="months in which to obey the blocklists")
    parser.add_argument("--runs", type=int, default=3, help="timed runs of each command")
    parser.add_argument("--scale", type=float, default=1, help="multiplies every size")
    parser.add_argument("--write", action="store_true", help="put the tables into the pages")
    args = parser.parse_args()
    binary = shutil.which(args.adsift)
    if binary is None:
        parser.error(f"there is no program {args.adsift}: name it with --adsift")
    if min(args.seeds, args.months, args.runs, args.scale) <= 0:
        parser.error("--seeds, --months, --runs and --scale must be above zero")
    args.adsift = Path(binary).resolve()
    with tempfile.TemporaryDirectory(prefix="adsift-figures-") as scratch:
        # No adsift.toml and no downloaded feed may change the verdicts.
        os.chdir(scratch)
        os.environ["XDG_DATA_HOME"] = scratch
        figures = Figures(args, Path(scratch, "work"))
        for part in args.parts:
            tables = getattr(figures, part)()
            print(*tables.values(), sep="\n\n", end="\n\n", flush=True)
            if args.write:
                write(tables)


if __name__ == "__main__":
    main()
