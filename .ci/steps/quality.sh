#!/usr/bin/env bash
# The verdicts on the reference data: real TalkingData clicks, and three simulated sets with their truth.
set -euo pipefail
if [ -z "${SHARED:-}" ]; then
    skip "accuracy on traffic from other sources (no reference data)"
    exit 0
fi

"$ADSIFT" run --clicks "$SHARED/samples/talkingdata/train_sample.csv" --out "$SCRATCH/talkingdata" --json \
    >"$SCRATCH/talkingdata.json"

# usage: score SET OPTION...
score() {
    local name=$1
    shift
    (cd "$SHARED/bench/$name" && "$ADSIFT" run "$@" --out "$SCRATCH/$name" >/dev/null)
    python "$SHARED/bench/score.py" "$SCRATCH/$name" "$SHARED/bench/$name/truth" --json >"$SCRATCH/$name.json"
}
score practice --installs installs.csv.gz --clicks clicks.parquet --events events.csv.gz --signals signals.csv.gz \
    --intel "$SHARED/samples/intel/tor"
score month --installs installs.parquet --clicks clicks.parquet --events events.parquet
score field-shapes --installs installs.parquet

python - "$SCRATCH" <<'PYTHON'
import json, sys

totals = json.load(open(f"{sys.argv[1]}/talkingdata.json"))["totals"]
print("TalkingData:", totals)
assert [totals[name] for name in ("clicks", "installs", "trackers", "median_tti_seconds")] == [100_000, 227, 161, 198]
assert totals["blocked_trackers"] <= 3

HONEST = {"honest_sites_blocked": 0, "honest_sites_raised": 0.04}
MAXIMA = {"practice": HONEST | {"fraud_share_error": 0.06}, "month": HONEST, "field-shapes": HONEST}
MINIMA = {
    "practice": {"fraud_sites_blocked": 0.95, "install_precision": 0.96, "install_recall": 0.92},
    "month": {
        "fraud_sites_raised": 0.92, "known_blocked": 0.89, "evasive_blocked": 0.85, "timed_recall": 0.9,
        "timed_precision": 0.9, "spread_recall": 0.7, "install_precision": 0.94, "install_recall": 0.87,
    },
    "field-shapes": {"fraud_sites_blocked": 0.95, "install_precision": 0.93, "install_recall": 0.78},
}
missed = []
for name in MINIMA:
    score = json.load(open(f"{sys.argv[1]}/{name}.json"))
    print(f"{name}:", score)
    missed += [f"{name}: {key} is {score[key]}, under {low}" for key, low in MINIMA[name].items() if not score[key] >= low]
    missed += [f"{name}: {key} is {score[key]}, over {high}" for key, high in MAXIMA[name].items() if not score[key] <= high]
sys.exit("\n".join(missed) or 0)
PYTHON
