#!/usr/bin/env bash
# The verdicts on the reference data: real TalkingData clicks, and the simulated practice week.
set -euo pipefail
if [ -z "${SHARED:-}" ]; then
    echo "No reference data beside the checkout: skipped."
    exit 0
fi

"$ADSIFT" run --clicks "$SHARED/samples/talkingdata/train_sample.csv" --out "$SCRATCH/talkingdata" --json \
    >"$SCRATCH/talkingdata.json"

week=$SHARED/bench/practice
"$ADSIFT" run --installs "$week/installs.csv.gz" --clicks "$week/clicks.parquet" --events "$week/events.csv.gz" \
    --signals "$week/signals.csv.gz" --intel "$SHARED/samples/intel/tor" --out "$SCRATCH/practice" >/dev/null
python "$SHARED/bench/score.py" "$SCRATCH/practice" "$week/truth" --json >"$SCRATCH/practice.json"

python - "$SCRATCH" <<'PYTHON'
import json, sys

totals = json.load(open(f"{sys.argv[1]}/talkingdata.json"))["totals"]
print("TalkingData:", totals)
assert [totals[name] for name in ("clicks", "installs", "trackers", "median_tti_seconds")] == [100_000, 227, 161, 198]
assert totals["blocked_trackers"] <= 3

score = json.load(open(f"{sys.argv[1]}/practice.json"))
print("Practice week:", score)
assert score["fraud_sites_blocked"] >= 0.95
assert score["honest_sites_blocked"] == 0
assert score["honest_sites_raised"] <= 0.04
assert score["install_precision"] >= 0.96
assert score["install_recall"] >= 0.92
assert score["fraud_share_error"] <= 0.06
PYTHON
