#!/usr/bin/env bash
# Installs adsift from its wheel and from Git, and runs the demo with each outside the checkout.
#
# usage: tests/install.sh [wheel] [cargo]      (default: both; the wheel needs maturin)
# Set CARGO_TARGET_DIR to an earlier build's, or each compiles Polars again.
# Set DIST to an empty folder to keep the wheel there.
# `cargo` installs the last commit, not the working tree.
set -euo pipefail

checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

run_demo() {
    local home
    home=$(mktemp -d -p "$scratch")
    (cd "$home" && env -i HOME="$home" "$1" demo --out demo >/dev/null)
    [ -n "$(find "$home/demo" -name sites.parquet)" ]
    echo "ok: $1 runs the demo"
}

check_wheel() {
    local dist=${DIST:-$scratch/dist}
    (cd "$checkout" && maturin build --release --out "$dist")
    python3 -m venv "$scratch/venv"
    "$scratch/venv/bin/pip" install --quiet --no-index "$dist"/*.whl
    cmp "$scratch/venv/bin/adsift_spark.py" "$checkout/spark/scripts/adsift_spark.py"
    run_demo "$scratch/venv/bin/adsift"
}

check_cargo() {
    (cd "$scratch" && cargo install --locked --git "file://$checkout" --root cargo adsift)
    run_demo "$scratch/cargo/bin/adsift"
}

[ $# -gt 0 ] || set -- wheel cargo
for way in "$@"; do
    "check_$way"
done
