"""A folder for one process's temporary files, which goes even if the process is killed."""

import fcntl
import os
import shutil
import tempfile
from contextlib import ExitStack, suppress
from multiprocessing.util import Finalize
from pathlib import Path

_PREFIX = "quakerisk-process-"


def use(folder: Path) -> None:
    """Send the temporary files of this process, and of those that it starts, to a folder."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    tempfile.tempdir = os.environ["TMPDIR"] = str(folder)


def _lock(handle: int) -> None:
    """The system drops the lock when its process dies, in whichever container that ran."""
    fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _remove_abandoned(parent: Path) -> None:
    for folder in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError), ExitStack() as undo:
            undo.callback(os.close, handle := os.open(folder, os.O_RDONLY | os.O_DIRECTORY))
            _lock(handle)
            shutil.rmtree(folder)


def use_own_folder() -> Path:
    """Use a new folder until this process ends, and clear away those that dead ones left."""
    parent = Path(tempfile.gettempdir())
    _remove_abandoned(parent)
    # It takes its name only once it is locked, or another process might take it for abandoned.
    draft = Path(tempfile.mkdtemp(prefix="quakerisk-"))
    _lock(os.open(draft, os.O_RDONLY))
    use(folder := draft.rename(parent / draft.name.replace("quakerisk-", _PREFIX, 1)))
    # At exit, and after multiprocessing has removed a folder of its own, which it must still find.
    Finalize(None, shutil.rmtree, (folder, True), exitpriority=-1000)
    return folder
