"""The `morphomesh` command."""

import signal
import sys

from morphomesh import _native


def main() -> int:
    # Python's handler would wait for the interpreter; the command installs one that cleans up.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(sys.argv)


if __name__ == "__main__":
    sys.exit(main())
