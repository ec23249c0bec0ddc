"""What the scripts in this folder share: the release build, the peers, timing and tables."""

import importlib.util
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
# Other people's treebanks, grammars and peer models, laid out as docs/results.md describes.
DATA = Path(os.environ.get("LFGROW_DATA", PROJECT.parent / "shared"))
ROUNDS = 5
# Seconds. Memory that has lain free so long can be slow to get again on a virtual machine.
PAUSE = 4


@dataclass
class Run:
    output: str
    seconds: float
    megabytes: float


def run(*command: object) -> Run:
    """Runs a whole process, which must succeed, and measures its wall time and peak memory."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [str(part) for part in command], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, encoding="utf-8"
    )
    assert process.stdout is not None
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    return Run(output, time.perf_counter() - start, usage.ru_maxrss / 1024)


@cache
def binary() -> Path:
    """The program that LFGROW names, or else the release build."""
    if "LFGROW" in os.environ:
        return Path(os.environ["LFGROW"]).resolve()
    run("cargo", "build", "--quiet", "--locked", "--release", "--manifest-path", PROJECT / "Cargo.toml")
    return PROJECT / "target/release/lfgrow"


def lfgrow(*arguments: object) -> Run:
    return run(binary(), *arguments)


def python_with(module: str, package: str) -> Path:
    """A Python that can import `module`: this one, or one in target/peers that `package` is installed in."""
    if importlib.util.find_spec(module) is not None:
        return Path(sys.executable)
    python = PROJECT / "target/peers/bin/python"
    if not python.exists():
        run(sys.executable, "-m", "venv", python.parent.parent)
    run(python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", package)
    return python


def installed(program: str, *packages: str) -> str:
    """The path of `program`, for which Debian's `packages` are installed if it is not there."""
    if shutil.which(program) is None:
        apt = [*([] if os.geteuid() == 0 else ["sudo"]), "apt-get", "-qq"]
        subprocess.run([*apt, "update"], check=True)
        subprocess.run([*apt, "install", "-y", "--no-install-recommends", *packages], check=True)
    return shutil.which(program) or program


def word_rows(conllu: str) -> list[list[list[str]]]:
    """The columns of the words of each sentence."""
    blocks = [[line.split("\t") for line in block.split("\n")] for block in conllu.strip().split("\n\n")]
    return [[row for row in block if row[0].isdigit()] for block in blocks]


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Prints a table in Markdown."""
    cells = [[f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows]
    print(f"\n{title}\n")
    for line in [header, ["---"] * len(header), *cells]:
        print("| " + " | ".join(line) + " |", flush=True)


def race(title: str, jobs: Mapping[str, Callable[[], Run]]) -> None:
    """Prints each job's time beside the first's, both after a pause and when it is run again at once."""

    def twice(job: Callable[[], Run]) -> tuple[float, float]:
        time.sleep(PAUSE)
        return job().seconds, job().seconds

    rounds = [[twice(job) for job in jobs.values()] for _ in range(ROUNDS)]
    rows = []
    for name, own in zip(jobs, zip(*rounds, strict=True), strict=True):
        row: list[object] = [name]
        for turn in range(2):
            seconds = statistics.median(times[turn] for times in own)
            row += [seconds, statistics.median(times[0][turn] for times in rounds) / seconds]
        rows.append(row)
    header = ["process", "s after a pause", "times as fast", "s again at once", "times as fast"]
    print_table(f"{title}, median of {ROUNDS}", header, rows)
