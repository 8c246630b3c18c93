#!/usr/bin/env bash
# The embedded tables match their packages, and real feeds give the answers their publishers list.
set -euo pipefail

python scripts/intel/build_tables.py --check

if [ -z "${SHARED:-}" ]; then
  echo "No shared folder: skipping the checks on real intelligence files."
  exit
fi
INTEL_SAMPLES="$SHARED/samples/intel" python -m pytest -q -p no:cacheprovider tests/intel
