#!/usr/bin/env python3
"""Judges simulated logs by published rules in DuckDB, as a yardstick for adsift.

The rules are in peer.sql. This is our reading of vendors' public advice, and not any vendor's product.
"""

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import duckdb

RULES = Path(__file__).with_name("peer.sql")
INTEL = Path(__file__).resolve().parent.parent / "data" / "intel"
TIME_COLUMNS = {
    "installs": ["install_time", "touch_time", "install_begin_time"],
    "clicks": ["click_time"],
    "signals": ["time"],
}
# Columns that only some simulated logs have.
OPTIONAL = {"installs": "NULL::VARCHAR AS verification", "signals": "NULL::BOOLEAN AS emulator"}


def hosting_changes() -> Iterator[str]:
    """Each IPv4 /24 at which hosting begins or ends, by the table that adsift embeds."""
    networks = (line.split("\t") for line in (INTEL / "networks.tsv").read_text("utf-8").splitlines())
    hosting = {int(asn).to_bytes(3) for asn, kind, _ in networks if kind == "hosting"}
    routes = (INTEL / "asn-ipv4.bin").read_bytes()
    was_hosting = False
    for at in range(0, len(routes), 6):
        if (routes[at + 3 : at + 6] in hosting) != was_hosting:
            was_hosting = not was_hosting
            yield f"{int.from_bytes(routes[at : at + 3])},{was_hosting}\n"


def scan(files: list[Path], times: list[str]) -> str:
    names = [str(file) for file in files]
    if files[0].suffix == ".parquet":
        return f"read_parquet({names})"
    # Ids that happen to look like numbers stay text.
    types = dict.fromkeys(times, "TIMESTAMPTZ")
    return f"read_csv({names}, types = {types}, auto_type_candidates = ['BOOLEAN', 'VARCHAR'])"


def judge(folders: Sequence[Path], tor_exits: Path, out: Path) -> None:
    """Writes `installs.parquet` and `sites.parquet` for the logs in the folders."""
    out.mkdir(parents=True, exist_ok=True)
    with duckdb.connect() as db, tempfile.TemporaryDirectory() as scratch:
        db.execute("SET TimeZone = 'UTC'; SET preserve_insertion_order = false")
        for log, times in TIME_COLUMNS.items():
            files = [file for folder in folders for file in folder.glob(f"{log}.*")]
            query = f"FROM {scan(files, times)}"
            if log in OPTIONAL:
                query += f" UNION ALL BY NAME SELECT {OPTIONAL[log]} WHERE false"
            db.execute(f"CREATE VIEW {log} AS {query}")
        hosting = Path(scratch, "hosting.csv")
        hosting.write_text("".join(hosting_changes()))
        db.read_csv(str(hosting), header=False, names=["block", "is_hosting"]).to_table("hosting")
        db.read_csv(str(tor_exits), header=False, names=["ip"]).to_table("tor")
        db.execute(RULES.read_text())
        for table in ["installs", "sites"]:
            db.table(f"judged_{table}").write_parquet(str(out / f"{table}.parquet"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", type=Path, help="a folder of `adsift simulate`, in the native layout")
    parser.add_argument("out", type=Path, help="the folder to write")
    args = parser.parse_args()
    if not any(args.logs.glob("installs.*")):
        parser.error(f"{args.logs} holds no installs")
    judge([args.logs], args.logs / "intel/torbulkexitlist", args.out)


if __name__ == "__main__":
    main()
