#!/usr/bin/env bash
# `adsift pull` against stand-ins for the vendors, and buckets on a real S3 server, all on loopback.
set -euo pipefail

python -m pytest -q -p no:cacheprovider --basetemp "$SCRATCH/tests" tests/sources
