#!/usr/bin/env bash
# The embedded tables match their packages, a private authority can be trusted, and real feeds give
# the answers their publishers list.
set -euo pipefail

python scripts/intel/build_tables.py --check
python -m pytest -q -p no:cacheprovider tests/intel/test_certificates.py

if [ -z "${SHARED:-}" ]; then
  skip "real intelligence files (no reference data)"
  exit
fi
INTEL_SAMPLES="$SHARED/samples/intel" python -m pytest -q -p no:cacheprovider tests/intel/test_real_files.py
