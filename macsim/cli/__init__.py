"""The `macsim` command. Each command imports what it needs when it is called, so that `--help` is quick."""

import io
import signal
import sys


def main() -> None:
    from macsim.cli.app import app

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every terminal has ± or λ
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # to end as after Ctrl-C
    app(prog_name="macsim")
