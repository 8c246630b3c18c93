"""Counts how verdicts agree with the simulator's truth, by the definitions of `adsift evaluate`."""

from collections import Counter
from pathlib import Path

import duckdb

FRAUD_SITE_INSTALLS = 20


def score(logs: Path, out: Path, accused: str) -> dict[bool, Counter[str]]:
    """The counts at the sites of adaptive fraud under True, and at all other sites under False."""
    source = "app_id, publisher, tracker, site"
    counts = duckdb.execute(
        f"""
        WITH sites AS (
            SELECT
                {source},
                count(*) FILTER (fraud) AS fraud,
                count(*) FILTER (is_accused) AS accused,
                count(*) FILTER (fraud AND is_accused) AS caught
            FROM (
                SELECT *, install_id IN ({accused}) AS is_accused
                FROM read_csv('{logs}/installs.csv', all_varchar = true)
                JOIN '{logs}/truth/installs.parquet' USING (install_id)
                WHERE NOT is_organic::BOOLEAN
            )
            GROUP BY ALL
        )
        SELECT
            regexp_matches(kind, '^(evasive|timed|spread):') AS is_adaptive,
            sum(fraud) AS fraud,
            sum(accused) AS accused,
            sum(caught) AS caught,
            count(*) FILTER (fraud >= {FRAUD_SITE_INSTALLS}) AS fraud_sites,
            count(*) FILTER (fraud >= {FRAUD_SITE_INSTALLS} AND action = 'block') AS fraud_sites_blocked,
            count(*) FILTER (fraud >= {FRAUD_SITE_INSTALLS} AND is_raised) AS fraud_sites_raised,
            count(*) FILTER (fraud = 0) AS honest_sites,
            count(*) FILTER (fraud = 0 AND action = 'block') AS honest_sites_blocked,
            count(*) FILTER (fraud = 0 AND is_raised) AS honest_sites_raised,
            count(*) FILTER (action IS NULL OR kind IS NULL) AS unmatched
        FROM sites
        LEFT JOIN read_csv('{logs}/truth/sites.csv', all_varchar = true) USING ({source})
        LEFT JOIN (
            SELECT {source}, action, action IN ('block', 'review') AS is_raised FROM '{out}/sites.parquet'
        ) USING ({source})
        GROUP BY ALL
        """
    )
    _, *names = (name for name, *_ in counts.description or [])
    groups = {key: Counter(dict(zip(names, row, strict=True))) for key, *row in counts.fetchall()}
    if not groups or any(group["unmatched"] for group in groups.values()):
        raise SystemExit(f"the sites in {out} are not those of {logs}")
    return groups
