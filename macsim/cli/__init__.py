"""The `macsim` command. Each command imports what it needs when it is called, so that `--help` is quick."""

import gc
import io
import signal
import sys


def main() -> None:
    gc.set_threshold(100_000)  # loading the libraries makes many objects, and next to no garbage
    from macsim.cli.app import app

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every terminal has ± or λ
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # to end as after Ctrl-C
    app(prog_name="macsim")
