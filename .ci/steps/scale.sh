#!/usr/bin/env bash
# The Spark job on a local cluster, and the benchmark at a size that only shows it still runs.
set -euo pipefail

pytest -q -p no:cacheprovider --basetemp "$SCRATCH/spark" tests/spark

peer=()
if [ -n "${SHARED:-}" ]; then
    peer=(--peer "$SHARED/bench/baseline.py")
else
    echo "No reference data: the benchmark runs without its peer."
fi
bench/run.py --adsift "$ADSIFT" --work "$SCRATCH" --scale 0.004 --runs 1 "${peer[@]}"
