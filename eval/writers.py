"""Starts two `learn`s into one folder at once, again and again, and checks that one whole model is left.

Usage: python3 eval/writers.py [--rounds N]
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from harness import PROJECT, binary, lfgrow


def contents(folder: Path) -> dict[str, bytes | None]:
    """All that is in the folder, so that a copy or a scratch folder counts as a difference."""
    return {path.name: path.read_bytes() if path.is_file() else None for path in folder.iterdir()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=200)
    rounds = parser.parse_args().rounds
    pairs = (PROJECT / "corpora/english.jsonl").read_text(encoding="utf-8").splitlines(keepends=True)
    with tempfile.TemporaryDirectory() as scratch:
        folder, treebanks, models = Path(scratch, "model"), [], {}
        for name, own in [("first", pairs[:2]), ("second", pairs[2:4])]:
            treebanks.append(Path(scratch, f"{name}.jsonl"))
            treebanks[-1].write_text("".join(own), encoding="utf-8")
            lfgrow("learn", treebanks[-1], "--out", Path(scratch, name))
            models[name] = contents(Path(scratch, name))
        outcomes: Counter[str] = Counter()
        for number in range(rounds):
            # Every other round starts without the folder.
            if number % 2:
                shutil.rmtree(folder)
            commands = [[binary(), "learn", treebank, "--out", folder] for treebank in treebanks]
            writers = [subprocess.Popen(list(map(str, own)), stdout=subprocess.DEVNULL) for own in commands]
            statuses = [writer.wait() for writer in writers]
            left = next((name for name, model in models.items() if model == contents(folder)), "mixed")
            outcomes["failed" if any(statuses) else left] += 1
    whole = outcomes["first"] + outcomes["second"]
    print(f"{whole} of {rounds} rounds left one whole model: {dict(sorted(outcomes.items()))}")
    if whole < rounds:
        sys.exit("a writer failed, or the folder was not one of the two models")


if __name__ == "__main__":
    main()
