"""Timing commands for the benchmark."""

import argparse
import csv
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

OLIGOSEED = [sys.executable, "-m", "oligoseed"]
INNER = [sys.executable, str(Path(__file__).with_name("inner.py"))]

#: Linux starts a process's peak memory at that of its parent. So this small program starts each
#: command, and writes what it cost to a file.
LAUNCHER = """
import os, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
cost = time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
with open(sys.argv[1], "w") as file:
    print(*cost, file=file)
sys.exit(status != 0)
"""


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float
    output: str = ""
    messages: str = ""


def run(command: list, **environment: str) -> Cost:
    """Python may keep bytecode, as it does after an ordinary installation."""
    variables = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | environment
    with tempfile.TemporaryDirectory() as folder:
        cost, output, messages = (Path(folder, name) for name in ("cost", "output", "messages"))
        launch = [sys.executable, "-I", "-S", "-c", LAUNCHER, cost, *command]
        with open(output, "w") as out, open(messages, "w") as err:
            child = subprocess.run(map(str, launch), stdout=out, stderr=err, env=variables)
        if child.returncode:
            sys.exit(f"{command} failed:\n{messages.read_text()}")
        wall, cpu, megabytes = map(float, cost.read_text().split())
        with open(output) as out:
            return Cost(wall, cpu, megabytes, out.read(1 << 16), messages.read_text())


def compare(commands: dict[str, list], repeats: int) -> list[Cost]:
    """Prints medians, and how many times more the first command takes than each."""
    runs = [[run(command) for command in commands.values()] for _ in range(repeats)]
    costs = [
        Cost(*(statistics.median(cost[i] for cost in some) for i in range(3)), *some[-1][3:])
        for some in zip(*runs, strict=True)
    ]
    for name, cost in zip(commands, costs, strict=True):
        print(
            f"  {name:42} {cost.wall:7.2f} s {cost.cpu:7.2f} CPU s {cost.megabytes:6.0f} MB"
            f"   first/this: time {costs[0].wall / cost.wall:6.2f},"
            f" memory {costs[0].megabytes / cost.megabytes:5.2f}",
            flush=True,
        )
    return costs


def probes(fasta: Path, flags: str = "", folder: Path | str = "probes") -> list:
    return [*OLIGOSEED, "probes", fasta, *flags.split(), "-o", folder]


def read_table(path: Path | str) -> list[dict[str, str]]:
    csv.field_size_limit(1 << 30)
    return list(csv.DictReader(Path(path).read_text().splitlines(), delimiter="\t"))


def earlier(given: argparse.Namespace, command: list, name: str = "earlier version") -> dict:
    """For `compare`: the same command from the checkout that --earlier names, if it names one."""
    return {name: ["env", f"PYTHONPATH={given.earlier}", *command]} if given.earlier else {}
