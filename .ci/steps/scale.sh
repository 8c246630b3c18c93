#!/usr/bin/env bash
# The Spark job on a local cluster, and the benchmarks at a size that only shows they still run.
set -euo pipefail

pytest -q -p no:cacheprovider --basetemp "$SCRATCH/spark" tests/spark

bench/run.py --adsift "$ADSIFT" --work "$SCRATCH" --scale 0.004 --runs 1
bench/figures.py --adsift "$ADSIFT" --scale 0.02 --seeds 1 --months 1 --runs 1 --first-seed 1
