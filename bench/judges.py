"""adsift and the peer behind one interface, so that both are scored in the same way."""

import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import duckdb
import peer

LOGS = ["installs", "clicks", "events", "signals"]
# The peer has no store, so each day it reads as many days as adsift judges by default.
PEER_WINDOW_DAYS = 7

# A publisher, with the tracker or the site that is blocked there. With neither, all of it is.
Block = tuple[str, str | None, str | None]


class Judge(Protocol):
    def judge(self, logs: Path, out: Path) -> str:
        """Writes `sites.parquet` with an `action`. Gives the query for the accused installs' ids."""

    def blocks_after(self, days: Sequence[Path], standing: set[Block], work: Path) -> set[Block]:
        """Takes in the last of the days' folders, and gives what is to be blocked tomorrow."""

    def claim(self, days: Sequence[Path], work: Path) -> str:
        """Gives the query for the ids of the installs that a claim for all the days disputes."""


def tor_exits(logs: Path) -> Path:
    """The simulator writes them beside the logs, or beside the days' folders."""
    return next(path for folder in [logs, logs.parent] for path in folder.glob("intel/torbulkexitlist"))


@dataclass(frozen=True)
class Adsift:
    binary: Path

    def call(self, *arguments: str | Path) -> None:
        done = subprocess.run([self.binary, *arguments], capture_output=True, text=True)
        if done.returncode != 0:
            raise SystemExit(f"adsift {' '.join(map(str, arguments))}\n{done.stderr}")

    def run_arguments(self, logs: Path, out: Path) -> list[str]:
        inputs = [f"--{log}={next(logs.glob(f'{log}.*'))}" for log in LOGS]
        return ["run", *inputs, f"--intel={tor_exits(logs)}", f"--out={out}"]

    def judge(self, logs: Path, out: Path) -> str:
        self.call(*self.run_arguments(logs, out))
        return self.accused(out)

    def accused(self, out: Path) -> str:
        levels = "('likely_fraud', 'fraud')"
        return f"SELECT install_id FROM '{out}/installs.parquet' WHERE fraud_level IN {levels}"

    def blocks_after(self, days: Sequence[Path], standing: set[Block], work: Path) -> set[Block]:
        self.call(*self.run_arguments(days[-1], work / "out"), f"--store={work / 'store'}")
        listed = duckdb.execute(
            f"""SELECT publisher, CASE WHEN subject = 'tracker' THEN tracker END, site
            FROM '{work}/out/blocks.parquet' WHERE status <> 'removed'"""
        )
        return set(listed.fetchall())

    def claim(self, days: Sequence[Path], work: Path) -> str:
        period = [f"--from={days[0].name}", f"--to={days[-1].name}"]
        inputs = [f"--store={work / 'store'}", f"--intel={tor_exits(days[0])}"]
        self.call("claim", *period, *inputs, f"--out={work / 'claim'}")
        disputed = [str(path) for path in (work / "claim").glob("*.csv") if len(path.suffixes) == 1]
        if not disputed:
            return "SELECT '' AS install_id WHERE false"
        return f"SELECT install_id FROM read_csv({disputed}, all_varchar = true)"


class Peer:
    def judge(self, logs: Path, out: Path) -> str:
        return self.judge_all([logs], out)

    def judge_all(self, folders: Sequence[Path], out: Path) -> str:
        peer.judge(folders, tor_exits(folders[0]), out)
        return f"SELECT install_id FROM '{out}/installs.parquet' WHERE is_accused"

    def blocks_after(self, days: Sequence[Path], standing: set[Block], work: Path) -> set[Block]:
        self.judge_all(days[-PEER_WINDOW_DAYS:], work / "out")
        found = f"SELECT publisher, NULL, site FROM '{work}/out/sites.parquet' WHERE action = 'block'"
        return standing | set(duckdb.execute(found).fetchall())

    def claim(self, days: Sequence[Path], work: Path) -> str:
        return self.judge_all(days, work / "claim")
