"""See that the parts stop when the process that holds them ends, however it ends."""

import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from quakerisk.cli.embedded.folders import DataFolder
from quakerisk.cli.embedded.parts import stop_group


def clear_last_run(folder: DataFolder) -> None:
    """Stop what a crashed run left. Needs the folder's lock."""
    if (crashed := folder.running()) is not None:
        for name, identity in reversed(crashed.processes.items()):
            stop_group(identity, signal.SIGINT if name == "postgres" else signal.SIGKILL, 30)
        folder.forget(crashed)


@contextmanager
def stop_signals(wanted: bool) -> Iterator[Callable[[], None]]:
    """Make each signal to stop a KeyboardInterrupt. Yield a function that turns them off."""
    allowed = wanted and threading.current_thread() is threading.main_thread()
    stops = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if allowed else ()
    handlers = {stop: signal.getsignal(stop) for stop in stops}
    for stop in stops:
        if stop != signal.SIGHUP or handlers[stop] != signal.SIG_IGN:  # nohup must keep working
            signal.signal(stop, signal.default_int_handler)

    def ignore() -> None:
        for stop in stops:
            signal.signal(stop, signal.SIG_IGN)

    try:
        yield ignore
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler or signal.SIG_DFL)


@contextmanager
def guardian(folder: DataFolder) -> Iterator[None]:
    """Clear up if this process is killed, as a notebook's is when it is restarted.

    A shell waits for our end of a pipe to close, and only then pays for starting Python.
    """
    command = [sys.executable, "-P", "-m", __name__, str(folder.path)]
    with subprocess.Popen(
        ["/bin/sh", "-c", 'read -r line; exec "$@"', "quakerisk-guardian", *command],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as shell:
        try:
            yield
        finally:
            shell.kill()


def _clear_when_free(folder: DataFolder) -> None:
    """The dying process may hold the lock a moment longer. A later holder clears up by itself."""
    for _ in range(50):
        if folder.running() is None:
            return
        if folder.acquire():
            clear_last_run(folder)
            return
        time.sleep(0.1)


if __name__ == "__main__":
    _clear_when_free(DataFolder(Path(sys.argv[1])))
