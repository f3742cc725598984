"""Stop a chunk whose job has ended: by telling it, and else by killing the child that runs it.

In the worker's temporary folder, each child has a folder `<pid>` for its files, and a mark
`<pid>.<job id>` while it runs a job's code. A mark that is not empty tells it to stop. Whoever
removes the mark decides the child's fate, so one that has gone on to another job is never killed.
"""

import logging
import os
import shutil
import signal
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Thread

import psutil

from quakerisk.settings import Settings
from quakerisk.store import ledger, scratch
from quakerisk.store.database import connect, is_away

_LOOK_SECONDS = 0.1
# A new child needs seconds of work to be as quick as the old, so one that was told gets time to
# notice. That is counted in its own computing, since on a busy machine a new one is slower too.
_GRACE_CPU_SECONDS, _GRACE_SECONDS = 0.5, 1.5
_child_folder: Path | None = None
_mark: Path | None = None
log = logging.getLogger(__name__)


def enter_child() -> None:
    global _child_folder
    _child_folder = Path(tempfile.gettempdir(), str(os.getpid()))


def is_told() -> bool:
    """In a child, whether the job that it runs has ended."""
    try:
        return _mark is not None and _mark.stat().st_size > 0
    except FileNotFoundError:
        return True


@contextmanager
def stoppable(job_id: str) -> Iterator[None]:
    """Let the main process kill this child while the body runs, if the job ends meanwhile."""
    global _mark
    if _child_folder is None:
        yield
        return
    scratch.use(_child_folder)
    mark = _mark = _child_folder.with_suffix(f".{job_id}")
    mark.touch()
    try:
        yield
    finally:
        _mark = None
        try:
            mark.unlink()
        except FileNotFoundError:  # the kill is on its way, and must not hit the next chunk
            os.kill(os.getpid(), signal.SIGKILL)


class _Watch:
    def __init__(self, settings: Settings, folder: Path, kill: Callable[[int], None]) -> None:
        self._engine, self._folder, self._kill = connect(settings), folder, kill
        self._told: dict[Path, tuple[float, float]] = {}

    def run(self, done: Event) -> None:
        while not done.wait(_LOOK_SECONDS):
            try:
                self._stop_ended(self._marks())
            except Exception as error:
                if not is_away(error):
                    log.exception("the watch on running chunks failed")
                done.wait(1)

    def _marks(self) -> list[Path]:
        """Return the marks of live children, and clear away all that dead ones left."""
        marks = []
        for path in self._folder.glob("[0-9]*"):
            if not path.stem.isdecimal():
                continue
            if _is_child(int(path.stem)):
                marks += [path] if path.suffix else []
            elif path.suffix:
                path.unlink(missing_ok=True)
            else:
                shutil.rmtree(path, ignore_errors=True)
        return marks

    def _stop_ended(self, marks: list[Path]) -> None:
        if not marks:
            return
        with self._engine.connect() as connection:
            wanted = ledger.still_open(connection, {mark.suffix[1:] for mark in marks})
        ended = [mark for mark in marks if mark.suffix[1:] not in wanted]
        self._told = {mark: self._told[mark] for mark in ended if mark in self._told}
        for mark in ended:
            with suppress(FileNotFoundError, ProcessLookupError, psutil.NoSuchProcess):
                self._stop(mark)

    def _stop(self, mark: Path) -> None:
        now, used = time.monotonic(), sum(psutil.Process(int(mark.stem)).cpu_times()[:2])
        told_at, used_then = self._told.setdefault(mark, (now, used))
        if now - told_at < _GRACE_SECONDS and used - used_then < _GRACE_CPU_SECONDS:
            os.truncate(mark, 1)
            return
        mark.unlink()
        self._kill(int(mark.stem))
        fields = {"job_id": mark.suffix[1:], "child": int(mark.stem)}
        log.info("killed the chunk of a job that has ended", extra={"fields": fields})


def _is_child(pid: int) -> bool:
    with suppress(psutil.Error):
        return psutil.Process(pid).ppid() == os.getpid()
    return False


@contextmanager
def watching(settings: Settings, folder: Path, kill: Callable[[int], None]) -> Iterator[None]:
    """In the main process, watch the children that share its temporary `folder`."""
    done = Event()
    watch = _Watch(settings, folder, kill)
    Thread(target=watch.run, args=(done,), name="watch", daemon=True).start()
    try:
        yield
    finally:
        done.set()
