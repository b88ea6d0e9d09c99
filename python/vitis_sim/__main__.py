"""The `vitis-sim` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Returns the exit status."""
    # Python's own handler would hold Ctrl-C back until the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["vitis-sim", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
