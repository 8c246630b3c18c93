#!/usr/bin/env bash
# The page in headless Chromium, and the notebooks on the demo's output.
set -euo pipefail

if ! command -v "${CHROMIUM:-chromium}" > /dev/null; then
  as_root=()
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends chromium > /dev/null
fi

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
