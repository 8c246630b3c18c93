#!/usr/bin/env python3
"""Runs the commands of a Markdown page as they are written, and compares what they print.

Each `sh` block runs in a folder that holds only the checkout's `data`. A `text` block that comes
next is its output, or its first paragraphs if the last line is `...`.
"""

import argparse
import difflib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
EXAMPLE = re.compile(
    r"^```sh\n(?P<commands>(?:(?!```).*\n)+)```\n"
    r"(?:(?:(?!```|#).*\n)*```text\n(?P<output>(?:(?!```).*\n)*)```\n)?",
    re.MULTILINE,
)
CUT = "\n\n...\n"
CARGO_IN_THE_CHECKOUT = 'cargo() { (cd "$CHECKOUT" && command cargo "$@"); }'
NO_CARGO = "cargo() { :; }"


def environment(root):
    """No adsift installed earlier, and no feed downloaded earlier, may stand in for the page's own."""
    others = [folder for folder in os.get_exec_path() if not Path(folder, "adsift").exists()]
    for tool in filter(None, map(shutil.which, ["cargo", "rustc", "rustdoc"])):
        (root / "bin" / Path(tool).name).symlink_to(tool)
    return os.environ | {
        "CHECKOUT": str(CHECKOUT),
        "CARGO_INSTALL_ROOT": str(root),
        "PATH": os.pathsep.join([str(root / "bin"), *others]),
        "XDG_DATA_HOME": str(root / "share"),
    }


def as_shown(printed, shown):
    if not shown.endswith(CUT):
        return printed
    return "\n\n".join(printed.rstrip("\n").split("\n\n")[: shown.count("\n\n")]) + CUT


def run_examples(page, adsift):
    """Gives the page with the output that its commands print today."""
    with tempfile.TemporaryDirectory() as scratch:
        root, folder = Path(scratch, "installed"), Path(scratch, "work")
        (root / "bin").mkdir(parents=True)
        folder.mkdir()
        (folder / "data").symlink_to(CHECKOUT / "data")
        if adsift:
            (root / "bin/adsift").symlink_to(adsift.resolve())
        variables = environment(root)

        def run(example):
            commands, shown = example["commands"], example["output"]
            print(commands, end="", flush=True)
            script = f"{NO_CARGO if adsift else CARGO_IN_THE_CHECKOUT}\n{commands}"
            done = subprocess.run(
                ["bash", "-eu", "-c", script],
                cwd=folder,
                env=variables,
                stdout=None if shown is None else subprocess.PIPE,
                text=True,
            )
            if done.returncode != 0:
                sys.exit(f"{page}: this example ended with status {done.returncode}:\n{commands}")
            if shown is None:
                return example[0]
            before = example.string[example.start() : example.start("output")]
            return f"{before}{as_shown(done.stdout, shown)}```\n"

        text, examples = EXAMPLE.subn(run, page.read_text())
        if examples == 0:
            sys.exit(f"{page} has no example to run")
        return text


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="+", type=Path)
    parser.add_argument("--adsift", type=Path, help="use this binary, and leave out the cargo commands")
    parser.add_argument("--update", action="store_true", help="write the output into the pages")
    args = parser.parse_args()
    stale = []
    for page in args.pages:
        written, current = page.read_text(), run_examples(page, args.adsift)
        if args.update:
            page.write_text(current)
        elif current != written:
            lines = written.splitlines(True), current.splitlines(True)
            sys.stdout.writelines(difflib.unified_diff(*lines, str(page), "printed now"))
            stale.append(str(page))
    if stale:
        sys.exit(f"Stale output. Run: tests/examples.py --update --adsift BINARY {' '.join(stale)}")


if __name__ == "__main__":
    main()
