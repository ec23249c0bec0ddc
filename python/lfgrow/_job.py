"""What surrounds each call into the native module: its threads, its progress, its warnings and its errors."""

from __future__ import annotations

import re
import sys
import time
import traceback
import warnings
from collections.abc import Callable
from typing import Any, TypeAlias

Progress: TypeAlias = bool | Callable[[str, int, int], object] | None

# The seconds that a call may take without showing a bar.
PATIENCE = 0.5
# The messages are those of the command line, whose options are parameters here.
OPTIONS = {
    "--skip-invalid": "skip_invalid=True",
    "--encoding": "encoding=",
    "--with FILE.conllu": "dependencies=",
    "--with": "dependencies=",
    "--scheme penn": 'scheme="penn"',
    "--scheme": "scheme=",
    "--lexicon": "lexicon=",
}


class Error(ValueError):
    """Bad input, or a file that cannot be read or written.

    `cause` says what is wrong, and `path` and `line` where, if that is known. A line counts from 1.
    """

    def __init__(
        self, message: str, cause: str = "", path: str | None = None, line: int | None = None
    ) -> None:
        super().__init__(message)
        self.cause, self.path, self.line = cause, path, line


class InputWarning(UserWarning):
    """Something is amiss in a file, a grammar or a sentence, but the call went on."""


def reworded(message: str) -> str:
    return re.sub(rf"(?<= )({'|'.join(OPTIONS)})\b", lambda option: OPTIONS[option[0]], message)


def is_watched() -> bool:
    """Whether someone sees standard error, on a terminal or in a notebook."""
    return "ipykernel" in sys.modules or bool(getattr(sys.stderr, "isatty", bool)())


class Job:
    """The native module reads `threads`, sets `warnings`, and calls `show` and `error`."""

    def __init__(self, threads: int | None = None, progress: Progress = False) -> None:
        if threads is not None and not 1 <= threads <= 1024:
            raise ValueError(f"threads is {threads}, and not from 1 to 1024")
        self.threads = threads or 0
        self.warnings: list[str] = []
        self.progress = is_watched() if progress is None else progress
        self.start = time.monotonic()
        self.bar: Any = None

    def __enter__(self) -> Job:
        return self

    def __exit__(self, *_: object) -> None:
        if self.bar is not None:
            self.bar.close()
        for message in self.warnings:
            modules = (
                frame.f_globals.get("__package__") for frame, _ in traceback.walk_stack(sys._getframe())
            )
            level = next((level for level, name in enumerate(modules, 1) if name != __package__), 1)
            warnings.warn(reworded(message), InputWarning, stacklevel=level)

    def show(self, stage: str, done: int, total: int) -> None:
        if not stage or not self.progress:
            return
        if callable(self.progress):
            self.progress(stage, done, total)
        elif time.monotonic() - self.start > PATIENCE:
            if self.bar is None:
                from tqdm import tqdm

                self.bar = tqdm(leave=False, miniters=0, bar_format="{desc}")
            if (self.bar.desc, self.bar.total or 0) != (stage, total):
                self.bar.desc, self.bar.total = stage, total or None
                self.bar.bar_format = "{desc:24} " + (
                    "[{bar:30}] {percentage:3.0f}% {remaining}" if total else "{elapsed}"
                )
                self.bar.reset()
            self.bar.update(min(done, total) - self.bar.n)

    def error(self, message: str, cause: str, path: str | None, line: int | None) -> Error:
        rest, sign, advice = message.rpartition("\n  = help: ")
        return Error(rest + sign + reworded(advice) if sign else message, cause, path, line)
