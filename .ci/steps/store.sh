#!/usr/bin/env bash
# The store as DuckDB and Polars see it, kills at every step of a commit, and a full disk.
set -euo pipefail

if ! command -v strace > /dev/null; then
  as_root=()
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" apt-get install -y -qq --no-install-recommends strace > /dev/null
fi

python -m pytest -q -rs -p no:cacheprovider --basetemp "$SCRATCH/tests" tests/store
