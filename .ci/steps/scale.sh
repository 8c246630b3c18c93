#!/usr/bin/env bash
# The Spark job on a local cluster, and the benchmark at a size that only shows it still runs.
set -euo pipefail

if ! command -v java >/dev/null; then
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update -qq
    $as_root apt-get install -y -qq default-jre-headless
fi
pytest -q -p no:cacheprovider --basetemp "$SCRATCH/spark" tests/spark

peer=()
if [ -n "${SHARED:-}" ]; then
    peer=(--peer "$SHARED/bench/baseline.py")
else
    echo "No reference data: the benchmark runs without its peer."
fi
bench/run.py --adsift "$ADSIFT" --work "$SCRATCH" --scale 0.004 --runs 1 "${peer[@]}"
