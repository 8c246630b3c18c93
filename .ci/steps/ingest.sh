#!/usr/bin/env bash
# Reads TalkingData's real sample as published, as a spreadsheet saved it, and as other tools write it.
set -euo pipefail

if [ -z "${SHARED:-}" ]; then
    skip "real click logs (no reference data)"
    exit 0
fi
samples=$(cd "$SHARED/samples/talkingdata" && pwd)
cd "$SCRATCH"

python - "$samples/train_sample.csv" <<'PYTHON'
import sys

import duckdb
import polars as pl

clicks = pl.read_csv(sys.argv[1], try_parse_dates=True)
clicks.write_parquet("polars.parquet", row_group_size=30_000)
clicks.write_ndjson("polars.jsonl")
duckdb.read_csv(sys.argv[1]).write_parquet("duckdb.parquet")
PYTHON

"$ADSIFT" run --clicks "$samples/train_sample.csv" --out published >/dev/null
for copy in polars.parquet polars.jsonl duckdb.parquet; do
    "$ADSIFT" run --clicks "$copy" --out copy >/dev/null
    cmp published/installs.parquet copy/installs.parquet
    cmp published/trackers.parquet copy/trackers.parquet
done

status=0
"$ADSIFT" run --clicks "$samples/train_sample_excel_us.csv" --out excel 2>refusal.txt || status=$?
[ "$status" = 2 ]
grep -qF -- '--date-order mdy|dmy' refusal.txt
"$ADSIFT" run --clicks "$samples/train_sample_excel_us.csv" --date-order mdy --out excel >/dev/null

python - <<'PYTHON'
import json
import pathlib

import polars as pl

warnings = json.loads(pathlib.Path("excel/manifest.json").read_text())["warnings"]
assert any("cut to the minute" in warning for warning in warnings), warnings
installs = pl.read_parquet("excel/installs.parquet")
assert installs.height > 0 and installs["install_time"].dt.month().eq(11).all()
assert not installs["reasons"].list.contains("low_tti").any()
PYTHON
