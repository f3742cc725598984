"""`quakerisk hold`: the embedded servers on behalf of the Python client, which starts it."""

import json
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Thread

from quakerisk.cli.reach import DataDir
from quakerisk.settings import Settings


def _stop_with_parent() -> None:
    """Our standard input ends when the program that holds its other end does, however it ends."""
    while os.read(0, 1024):
        pass
    os.kill(os.getpid(), signal.SIGTERM)


@contextmanager
def _output_to(log: Path) -> Iterator[int]:
    """Send our output and our children's to a log. Yield the descriptor that it went to before."""
    parent = os.dup(1)
    with log.open("wb") as file:
        for descriptor in (1, 2):
            os.dup2(file.fileno(), descriptor)
    try:
        yield parent
    finally:
        os.dup2(parent, 2)  # for the reason why it ended


def _announce(descriptor: int, url: str) -> None:
    os.write(descriptor, json.dumps({"url": url}).encode() + b"\n")


def hold(data_dir: DataDir = None) -> None:
    """Print the service's URL as JSON, and keep it running until standard input ends."""
    from quakerisk.cli.embedded.folders import DataFolder
    from quakerisk.cli.embedded.stack import held_stack, joined_or_started

    settings = Settings()
    folder = DataFolder(data_dir or settings.data_dir)
    Thread(target=_stop_with_parent, daemon=True).start()
    with suppress(KeyboardInterrupt):
        if not folder.acquire():
            with joined_or_started(folder, settings, api=True) as (url, _):
                _announce(sys.stdout.fileno(), url)
                signal.pause()
            return
        # It lasts like `quakerisk serve`, so that the command and other programs can join it.
        with (
            _output_to(folder.log("embedded")) as parent,
            held_stack(folder, settings, lasting=True) as stack,
        ):
            _announce(parent, stack.start("127.0.0.1", 0))
            stack.supervise()
