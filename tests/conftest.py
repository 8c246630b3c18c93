"""Names the skipped tests on the last line of `.ci/run`."""

import os


def pytest_terminal_summary(terminalreporter):
    if "SKIPPED" not in os.environ:
        return
    with open(os.environ["SKIPPED"], "a") as skipped:
        for report in terminalreporter.stats.get("skipped", []):
            why = report.longrepr[2].removeprefix("Skipped: ")
            print(f"{report.nodeid.partition('[')[0]} ({why})", file=skipped)
