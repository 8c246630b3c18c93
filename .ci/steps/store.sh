#!/usr/bin/env bash
# The store as DuckDB and Polars see it, kills at every step of a commit, a full disk, and a
# simulated month of obeying the blocklists.
set -euo pipefail

python -m pytest -q -rs -p no:cacheprovider --basetemp "$SCRATCH/tests" tests/store

if [ -z "${SHARED:-}" ]; then
  skip "the replay of a month from another simulator (no reference data)"
  exit 0
fi
python "$SHARED/bench/replay.py" "$ADSIFT" "$SHARED/bench/month" --json > "$SCRATCH/replay.json"
python - "$SCRATCH/replay.json" <<'PYTHON'
import json, sys

replay = json.load(open(sys.argv[1]))
print("The month, day by day:", replay)
assert replay["fraud_stopped"] >= 0.75
assert replay["fraud_sites_unblocked"] == 0
assert replay["honest_sites_ever_blocked"] == 0
PYTHON
