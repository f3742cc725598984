"""A folder for one process's temporary files, which goes even if the process is killed."""

import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PREFIX = "quakerisk-process-"


def use(folder: Path) -> None:
    """Send the temporary files of this process, and of those that it starts, to a folder."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    tempfile.tempdir = os.environ["TMPDIR"] = str(folder)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system drops the lock when its process dies, in whichever container that ran."""
    handle = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(handle)


def remove_abandoned(parent: Path) -> None:
    for folder in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError), _locked(folder):
            shutil.rmtree(folder)


@contextmanager
def own_folder() -> Iterator[Path]:
    """Use a new folder until the body ends, and clear away those that dead processes left."""
    parent = Path(tempfile.gettempdir())
    remove_abandoned(parent)
    # It takes its name only once it is locked, or another process might take it for abandoned.
    draft = Path(tempfile.mkdtemp(prefix="quakerisk-"))
    with _locked(draft):
        folder = draft.rename(parent / draft.name.replace("quakerisk-", _PREFIX, 1))
        use(folder)
        try:
            yield folder
        finally:
            use(parent)
            shutil.rmtree(folder, ignore_errors=True)
