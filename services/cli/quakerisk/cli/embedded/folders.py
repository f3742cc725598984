"""The data folder, which lasts, and the run folder, which holds one run's sockets."""

import fcntl
import os
import pwd
import re
import shutil
import stat
import tempfile
from pathlib import Path
from typing import IO

from pydantic import BaseModel, ValidationError

from quakerisk.errors import UnavailableError

RUN_PREFIX = "quakerisk-run-"
# A socket's whole path must stay under 100 bytes, and pass through URLs and Postgres's lists.
_FIT_FOR_SOCKETS = re.compile(r"[A-Za-z0-9_./-]{1,45}")


def postgres_user() -> pwd.struct_passwd | None:
    """Postgres refuses to run as root, so root runs it as nobody."""
    return pwd.getpwnam("nobody") if os.geteuid() == 0 else None


def others_can_reach(path: Path) -> bool:
    path = path.resolve()
    return all(p.stat().st_mode & stat.S_IXOTH for p in (path, *path.parents) if p.exists())


def default_data_dir() -> Path:
    if os.geteuid() == 0:
        return Path("/var/lib/quakerisk")
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share", "quakerisk")


def private_folder(path: Path, user: pwd.struct_passwd | None = None) -> Path:
    path.mkdir(mode=0o700, exist_ok=True)
    if user is not None:
        os.chown(path, user.pw_uid, user.pw_gid)
    return path


def make_run_dir() -> Path:
    parent = Path(tempfile.gettempdir())
    if not _FIT_FOR_SOCKETS.fullmatch(str(parent)) or not others_can_reach(parent):
        parent = Path("/tmp")
    folder = Path(tempfile.mkdtemp(prefix=RUN_PREFIX, dir=parent))
    folder.chmod(0o711)
    return folder


class Running(BaseModel):
    """What runs from a data folder: for other commands to join, and to clean up after a crash.

    processes: each part's process id, and its start time, which tells it from a later process.
    """

    run_dir: Path
    lasting: bool
    url: str | None = None
    database_url: str | None = None
    processes: dict[str, tuple[int, float]] = {}


class DataFolder:
    def __init__(self, path: Path | None) -> None:
        self.path = (path or default_data_dir()).expanduser().absolute()
        self._record = self.path / "running.json"
        self._lock: IO[str] | None = None

    def acquire(self) -> bool:
        """Take the folder for this process, unless a live one has it."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock = (self.path / "lock").open("a")
        except OSError as error:
            raise UnavailableError(
                f"the data folder {self.path} cannot be used: {error.strerror}"
            ) from None
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            lock.close()
            return False
        self._lock = lock
        return True

    def release(self) -> None:
        if self._lock is not None:
            self._lock.close()

    def running(self) -> Running | None:
        try:
            return Running.model_validate_json(self._record.read_text())
        except (FileNotFoundError, ValidationError):
            return None

    def record(self, running: Running) -> None:
        draft = self._record.with_suffix(".new")
        draft.touch(0o600)
        draft.write_text(running.model_dump_json())
        draft.replace(self._record)

    def forget(self, running: Running) -> None:
        if running.run_dir.name.startswith(RUN_PREFIX):
            shutil.rmtree(running.run_dir, ignore_errors=True)
        shutil.rmtree(self.scratch)
        self._record.unlink(missing_ok=True)

    @property
    def cluster(self) -> Path:
        return self.path / "postgres"

    @property
    def scratch(self) -> Path:
        """The parts' temporary files: what a killed one leaves here goes at the next start."""
        return private_folder(self.path / "quakerisk-scratch")

    def log(self, name: str) -> Path:
        return private_folder(self.path / "logs") / f"{name}.log"
