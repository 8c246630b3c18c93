#!/usr/bin/env bash
# The tutorial's commands as they are written, against the output that it shows.
set -euo pipefail

python tests/examples.py --adsift "$ADSIFT" docs/tutorial.md
