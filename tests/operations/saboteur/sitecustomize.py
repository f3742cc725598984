"""Loaded into a worker through PYTHONPATH, to spoil or hold up chosen chunks of portfolio jobs.

The `cutoff` option spoils a job's second chunk: 13 kills the process, and 14 raises an error.
`tests.support.gate` says how a chunk is held.
"""

import ctypes
import dataclasses
import os
import signal
import sys
import tempfile
import time
from pathlib import Path


def stop_at_gate(step):
    gate = Path(os.environ["TEST_GATE"])
    held = gate / f"held.{os.getpid()}"
    try:
        (gate / f"hold.{step.index}").rename(held)
    except FileNotFoundError:
        return
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "half-done").touch()
        if (how := held.read_text()) == "native":
            ctypes.PyDLL(None).sleep(3600)  # keeps the interpreter's lock, so no thread runs
        while held.exists():
            if how == "reading":
                step.blobs.find("plan")
            time.sleep(0.01)


if any("billiard" in word for word in sys.orig_argv):
    from quakerisk.worker.runner import KINDS

    sound = KINDS["portfolio"]

    def compute(step):
        if step.index == 1 and step.job.options.get("cutoff") == 13:
            os.kill(os.getpid(), signal.SIGKILL)
        if step.index == 1 and step.job.options.get("cutoff") == 14:
            raise ZeroDivisionError
        stop_at_gate(step)
        sound.compute(step)

    KINDS["portfolio"] = dataclasses.replace(sound, compute=compute)
