#!/usr/bin/env bash
# The wheel and `cargo install`, each running the demo outside the checkout.
set -euo pipefail

reusing_polars tests/install.sh
