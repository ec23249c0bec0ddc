"""The `lfgrow` command."""

import signal
import sys

from . import _native


def main() -> None:
    # Python's own handler would wait until the command is done.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(0 if _native.command(["lfgrow", *sys.argv[1:]]) else 1)


if __name__ == "__main__":
    main()
