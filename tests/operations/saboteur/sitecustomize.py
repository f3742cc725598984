"""Loaded into a worker through PYTHONPATH, to spoil the second chunk of chosen jobs.

The `cutoff` option chooses: 13 kills the process, and 14 raises an error.
"""

import os
import signal
import sys

if any("billiard" in word for word in sys.orig_argv):
    from quakerisk.worker import portfolio

    read_rows = portfolio.read_rows

    def sabotaged(chunk, plan, options):
        if chunk["line"][0] == 502 and options.cutoff == 13:
            os.kill(os.getpid(), signal.SIGKILL)
        if chunk["line"][0] == 502 and options.cutoff == 14:
            raise ZeroDivisionError
        return read_rows(chunk, plan, options)

    portfolio.read_rows = sabotaged
