#!/usr/bin/env bash
# The Python, the shell scripts and the hosted workflow.
set -euo pipefail

ruff check .
ruff format --check .
git ls-files -z '*.py' ':!tests/' | xargs -0 mypy --strict --cache-dir "$CI_CACHE/mypy"
git ls-files -z '*.sh' .ci/run | xargs -0 shellcheck --severity warning

export PATH=$PATH:$CI_CACHE/actionlint/bin
if ! command -v actionlint >/dev/null && command -v micromamba >/dev/null; then
    micromamba create --yes --quiet --prefix "$CI_CACHE/actionlint" --channel conda-forge actionlint
fi
if command -v actionlint >/dev/null; then
    actionlint .github/workflows/*.yml
else
    skip "the hosted workflow (no actionlint, and no micromamba to install it)"
fi
