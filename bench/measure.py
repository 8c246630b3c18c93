"""Runs commands in turn and measures their time and memory."""

import os
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]
SAMPLE_SECONDS = 0.01
GIB = 2**30


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    # Peak anonymous memory in bytes.
    memory: float
    # Peak resident size in bytes, which also counts the program and mapped input files.
    resident: float


def anonymous_memory(pid: int) -> int:
    """Linux only. Zero once the process has ended."""
    try:
        lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    except OSError:
        return 0
    return sum(int(line.split()[1]) * 1024 for line in lines if line.startswith("RssAnon:"))


def measure(command: Command) -> Cost:
    samples = [0]
    ended = threading.Event()

    def watch(pid: int) -> None:
        while not ended.wait(SAMPLE_SECONDS):
            samples.append(anonymous_memory(pid))

    with tempfile.TemporaryFile("w+") as said:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=said, stderr=said)
        threading.Thread(target=watch, args=[process.pid], daemon=True).start()
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        ended.set()
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            said.seek(0)
            line = " ".join(map(str, command))
            raise SystemExit(f"{line}\nended with status {process.returncode}:\n{said.read()}")
    return Cost(wall, usage.ru_utime + usage.ru_stime, max(samples), usage.ru_maxrss * 1024)


def in_turn(commands: Sequence[Command], runs: int, reset: Callable[[], None]) -> list[Cost]:
    """Each command's median times and highest peak. A first round, not counted, warms the cache."""
    costs: list[list[Cost]] = [[] for _ in commands]
    for _ in range(1 + runs):
        for command, measured in zip(commands, costs, strict=True):
            reset()
            measured.append(measure(command))
    return [
        Cost(
            wall=statistics.median(cost.wall for cost in counted),
            cpu=statistics.median(cost.cpu for cost in counted),
            memory=max(cost.memory for cost in counted),
            resident=max(cost.resident for cost in counted),
        )
        for _, *counted in costs
    ]
