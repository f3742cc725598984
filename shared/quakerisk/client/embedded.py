"""The embedded servers, held by a process of their own for as long as ours wants them.

A script or notebook keeps its own signals that way, and leaves nothing running if it is killed.
"""

import atexit
import json
import os
import subprocess
import sys
from pathlib import Path
from threading import Lock

from quakerisk.errors import UnavailableError


class Holder:
    def __init__(self, data_dir: Path | None) -> None:
        self.users = 0
        folder = [] if data_dir is None else ["--data-dir", str(data_dir)]
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "quakerisk.cli", "hold", *folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            start_new_session=True,  # Ctrl-C in a notebook stops a cell, and not the servers
        )
        self._owner = os.getpid()
        atexit.register(self._stop)
        try:
            self.url = self._announced()
        except BaseException:
            self._stop()
            raise

    def _announced(self) -> str:
        said = []
        for line in self._process.stdout or ():
            if line.startswith('{"url"'):
                return str(json.loads(line)["url"])
            if line.startswith("Waiting"):
                print(line, end="", file=sys.stderr)
            else:
                said.append(line.removeprefix("quakerisk: "))
        raise UnavailableError("".join(said).strip() or "the embedded servers did not start")

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def _stop(self) -> None:
        atexit.unregister(self._stop)
        if os.getpid() == self._owner:  # a forked child must leave its parent's servers alone
            self._process.terminate()
            self._process.communicate()

    def release(self) -> None:
        with _LOCK:
            self.users -= 1
            if not self.users:
                self._stop()


_HOLDERS: dict[Path | None, Holder] = {}
_LOCK = Lock()


def hold(data_dir: str | os.PathLike[str] | None) -> Holder:
    """Clients of one folder share its servers, as when a notebook's cell is run again."""
    folder = None if data_dir is None else Path(data_dir).expanduser().resolve()
    with _LOCK:
        if folder not in _HOLDERS or not _HOLDERS[folder].alive:
            _HOLDERS[folder] = Holder(folder)
        _HOLDERS[folder].users += 1
        return _HOLDERS[folder]
