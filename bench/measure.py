"""What the benchmarks share: timing a whole process, and printing a table."""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

BENCH = Path(__file__).resolve().parent
LEAST_TURNS, MOST_TURNS = 3, 31
ENOUGH_SECONDS = 25


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float
    printed: dict


def parser(description):
    arguments = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    built = os.environ.get("CEDANT_BINARY") or BENCH.parent / "target/release/cedant"
    arguments.add_argument("--binary", default=built, help="the cedant command [default: %(default)s]")
    arguments.add_argument("--scale", type=float, default=1, help="multiplies the years; 0.02 is a quick trial")
    return arguments


def typical(*contestants):
    """Each one's median timing. They take turns, so that a slow spell of the machine falls on all alike."""
    timings = [[] for _ in contestants]
    for turn in range(MOST_TURNS):
        for once, own in zip(contestants, timings, strict=True):
            if turn < LEAST_TURNS or sum(timing.seconds for timing in own) < ENOUGH_SECONDS:
                own.append(once())
    return [sorted(own, key=lambda timing: timing.seconds)[len(own) // 2] for own in timings]


def process(command):
    """Times a command that prints JSON, from its start to its exit."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as messages:
        start = time.perf_counter()
        try:
            child = subprocess.Popen(command, stdout=output, stderr=messages)
        except OSError as error:
            sys.exit(f"cannot start {command[0]}: {error.strerror}; run `cargo build --release`, or give --binary")
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        messages.seek(0)
        if child.returncode:
            sys.exit(f"{' '.join(map(str, command))} exited with {child.returncode}\n{messages.read().decode()}")
        # A child's peak starts at its parent's, which is why nothing here imports NumPy.
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Timing(seconds, peak / 1e6, json.loads(output.read().splitlines()[-1]))


def cedant(binary, scenario, years, threads=None, tables=False):
    """A function that times `cedant run` once, into a new folder."""
    flags = [f"--years={years}", *([f"--threads={threads}"] if threads else []), *([] if tables else ["--no-tables"])]

    def once():
        with tempfile.TemporaryDirectory() as out:
            return process([binary, "run", "--json", f"--out={out}", *flags, "--", scenario])

    return once


def hardware():
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return f"{next(names, platform.machine())}, {os.cpu_count()} cores, {platform.system()}"


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def header(labels, numbers):
    row(*labels, *numbers)
    print("|" + "---|" * len(labels) + "---:|" * len(numbers))
