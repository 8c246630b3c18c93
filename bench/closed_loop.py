"""A simulated month in which each day's blocklist is obeyed from the next day on."""

from collections import Counter
from pathlib import Path

import duckdb
from judges import Block, Judge


def deliver(db: duckdb.DuckDBPyConnection, day: Path, folder: Path) -> None:
    """Writes the day's logs as they would be with the blocks in force.

    A block stops clicks. Installs from clicks made before it still arrive.
    """

    def stopped(time: str) -> str:
        return f"""EXISTS (
            FROM blocks WHERE blocks.day = ({time})::TIMESTAMP::DATE AND blocks.publisher = log.publisher
            AND coalesce(blocks.tracker = log.tracker, true) AND coalesce(blocks.site = log.site, true))"""

    def log(name: str) -> str:
        return f"read_csv('{day}/{name}.csv', all_varchar = true) log"

    is_stopped = stopped("coalesce(touch_time, install_time)")
    db.execute(
        f"""INSERT INTO installs SELECT install_id, device_id, publisher, site, {is_stopped}
        FROM {log("installs")} WHERE NOT is_organic::BOOLEAN"""
    )
    folder.mkdir(parents=True)
    for name, key in [("installs", "install_id"), ("events", "install_id"), ("signals", "device_id")]:
        kept = f"FROM {log(name)} ANTI JOIN (FROM installs WHERE is_stopped) USING ({key})"
        db.execute(f"COPY ({kept}) TO '{folder}/{name}.csv'")
    clicks = f"FROM '{day}/clicks.parquet' log WHERE NOT {stopped('click_time')}"
    db.execute(f"COPY ({clicks}) TO '{folder}/clicks.parquet'")


def obey(judge: Judge, logs: Path, work: Path) -> Counter[str]:
    """`logs` come from `adsift simulate --daily --click-format parquet`."""
    work.mkdir()
    (work / "intel").symlink_to(logs / "intel")
    with duckdb.connect() as db:
        db.execute(
            """SET TimeZone = 'UTC';
            CREATE TABLE blocks (day DATE, publisher TEXT, tracker TEXT, site TEXT);
            CREATE TABLE installs (
                install_id TEXT, device_id TEXT, publisher TEXT, site TEXT, is_stopped BOOL
            )"""
        )
        standing: set[Block] = set()
        delivered: list[Path] = []
        for day in sorted(logs.glob("????-??-??")):
            if standing:
                db.executemany("INSERT INTO blocks VALUES (?, ?, ?, ?)", [(day.name, *b) for b in standing])
            delivered.append(work / day.name)
            deliver(db, day, delivered[-1])
            standing = judge.blocks_after(delivered, standing, work)
        counts = db.sql(
            f"""
            SELECT
                count(*) FILTER (fraud) AS fraud,
                count(*) FILTER (fraud AND is_stopped) AS fraud_stopped,
                count(*) FILTER (fraud AND is_claimed) AS fraud_claimed,
                count(*) FILTER (NOT fraud) AS honest,
                count(*) FILTER (NOT fraud AND is_stopped) AS honest_stopped,
                count(*) FILTER (NOT fraud AND is_claimed) AS honest_claimed,
                count(DISTINCT (publisher, site)) FILTER (is_honest_site) AS honest_sites,
                count(DISTINCT (publisher, site)) FILTER (is_honest_site AND is_stopped)
                    AS honest_sites_stopped
            FROM (
                SELECT
                    *,
                    install_id IN ({judge.claim(delivered, work)}) AS is_claimed,
                    NOT bool_or(fraud) OVER (PARTITION BY publisher, site) AS is_honest_site
                FROM installs JOIN '{logs}/truth/installs.parquet' USING (install_id)
            )
            """
        )
        return Counter(dict(zip(counts.columns, counts.fetchall()[0], strict=True)))
