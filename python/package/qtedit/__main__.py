"""The `qtedit` command."""

import signal
import sys

from ._qtedit import run_command


def main() -> int:
    # The command has its own way with Ctrl-C. One that is ignored, as in a background job, stays so.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run_command(["qtedit", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
