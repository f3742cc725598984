"""A child process in a group of its own, so that it can be stopped with all that it started."""

import os
import signal
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil

_LOG_BYTES = 20_000_000


@dataclass
class Part:
    """`log` takes its output; None leaves that on our own. `prepare` runs before each start."""

    name: str
    command: Sequence[str | Path]
    log: Path | None
    stop_signal: signal.Signals = signal.SIGTERM
    options: dict[str, Any] = field(default_factory=dict)
    prepare: Callable[[], None] | None = None
    process: subprocess.Popen[bytes] | None = None
    identity: tuple[int, float] = (0, 0.0)

    def start(self) -> None:
        if self.prepare:
            self.prepare()
        if self.log and self.log.exists() and self.log.stat().st_size > _LOG_BYTES:
            self.log.replace(self.log.with_suffix(".old"))
        with self.log.open("ab") if self.log else nullcontext() as output:
            self.process = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
                **self.options,
            )
        self.identity = self.process.pid, psutil.Process(self.process.pid).create_time()

    @property
    def alive(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def stop(self, seconds: float) -> None:
        if self.process is not None:
            stop_group(self.identity, self.stop_signal, seconds)
            self.process.wait()
            self.process = None

    def last_words(self) -> str:
        lines = self.log.read_text(errors="replace").splitlines()[-8:] if self.log else []
        return "\n".join(lines) or "see its messages above"


def _is_live(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def _family(pid: int, started: float) -> list[psutil.Process]:
    """Return a process, its descendants and its group; nothing if its id has gone to another."""
    family = []
    with suppress(psutil.NoSuchProcess):
        leader = psutil.Process(pid)
        if abs(leader.create_time() - started) > 1:
            return []
        family = [leader, *leader.children(recursive=True)]
    if started >= psutil.boot_time() - 1:
        for process in psutil.process_iter():
            with suppress(OSError):
                if os.getpgid(process.pid) == pid and process not in family:
                    family.append(process)
    return family


def stop_group(identity: tuple[int, float], stop_signal: signal.Signals, seconds: float) -> None:
    """Ask a part to stop, wait for it, and then kill whatever is left of it."""
    family = _family(*identity)
    leader = [process for process in family if process.pid == identity[0]]
    for processes, sent, patience in (
        (leader, stop_signal, seconds),
        (family, signal.SIGKILL, 5.0),
    ):
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(sent)
        deadline = time.monotonic() + patience
        while any(map(_is_live, processes)) and time.monotonic() < deadline:
            time.sleep(0.02)
