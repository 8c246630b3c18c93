#!/usr/bin/env bash
# The page in headless Chromium, and the notebooks on the demo's output.
set -euo pipefail

(
  cd tests/browser
  npm ci --no-audit --no-fund
  npm run --silent lint
  npm test
)

"$ADSIFT" demo --out "$SCRATCH/demo" > /dev/null
ADSIFT_OUT="$SCRATCH/demo" python -m nbconvert --to notebook --execute \
  --output-dir "$SCRATCH/notebooks" notebooks/*.ipynb
for notebook in "$SCRATCH"/notebooks/*.ipynb; do
  grep -q '"image/png"' "$notebook" || { echo "$notebook drew no plot"; exit 1; }
done
