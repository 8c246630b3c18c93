# shellcheck shell=bash
# Functions for .ci/run, which its steps inherit.

# usage: skip WHAT      Names something that was not checked on the run's last line.
skip() {
    echo "Skipped: $1"
    echo "$1" >>"$SKIPPED"
}

# usage: demand WHAT COMMAND...      Fails unless the command succeeds.
demand() {
    "${@:2}" >/dev/null 2>&1 && return
    echo "The checks need $1. Install it and run them again." >&2
    return 1
}

# usage: need COMMAND PACKAGE      Installs Debian's package if the command is missing.
need() {
    command -v "$1" >/dev/null && return
    demand "\`$1\`" command -v apt-get || return
    local as_root=()
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "$2" >/dev/null
}

# usage: reusing_polars COMMAND...      Fails if the command compiles Polars again.
reusing_polars() (
    set -o pipefail
    CARGO_TERM_COLOR=never "$@" 2>&1 | while IFS= read -r line; do
        printf '%s\n' "$line"
        if [[ $line == *" Compiling polars"* ]]; then
            echo "Polars is being compiled a second time: a profile or a shared feature differs." >&2
            exit 1
        fi
    done
)

export -f skip demand need reusing_polars
