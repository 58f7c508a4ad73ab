"""The `smelt` command that pip installs."""

import os
import signal
import sys

from . import _native


def main() -> None:
    # Python's own handler would only set a flag, which the command never looks at.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # `wrap`, `bench` and Slurm jobs start smelt again by this path.
    _native.main([os.path.abspath(sys.argv[0]), *sys.argv[1:]])
