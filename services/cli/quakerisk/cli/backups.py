"""`quakerisk backup` and `restore`. A dump, unlike a data folder, opens in a later Postgres."""

import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from quakerisk.cli.reach import DataDir
from quakerisk.errors import ConflictError, InputError, NotFoundError, UnavailableError
from quakerisk.settings import Settings

if TYPE_CHECKING:
    from quakerisk.cli.embedded.folders import DataFolder


def _folder(data_dir: Path | None) -> "DataFolder":
    from quakerisk.cli.embedded.folders import DataFolder

    settings = Settings()
    if settings.database_url:
        raise InputError(
            "QUAKERISK_DATABASE_URL is set, and this command is for the embedded database; "
            "use pg_dump and pg_restore on an outside one"
        )
    return DataFolder(data_dir or settings.data_dir)


@contextmanager
def _postgres(folder: "DataFolder") -> Iterator[str]:
    """Yield the URL of the folder's Postgres. Nothing is migrated, so a backup changes nothing."""
    from quakerisk.cli.embedded.stack import held_stack

    if folder.acquire():
        with held_stack(folder, Settings(), lasting=False) as stack:
            yield stack.start_postgres()
    elif (running := folder.running()) and running.url and running.database_url:
        yield running.database_url
    else:
        raise ConflictError(f"the data folder {folder.path} is in use by another quakerisk")


def _run(program: str, *arguments: str | Path) -> None:
    from quakerisk.cli.embedded.servers import postgres_environment, postgres_program

    command = [postgres_program(program), *arguments]
    run = subprocess.run(
        command, env=postgres_environment(), capture_output=True, text=True, errors="replace"
    )
    if run.returncode:
        raise UnavailableError(run.stderr.partition("\n")[0] or f"{program} was stopped")


def backup(
    file: Annotated[Path, Argument(dir_okay=False, help="The file to write.")],
    data_dir: DataDir = None,
) -> None:
    """Write all of the embedded data to one file. The service may be running."""
    folder, file = _folder(data_dir), file.absolute()
    if not folder.cluster.exists():
        raise NotFoundError(f"there is no data in {folder.path}; see --data-dir")
    if file.exists() and not file.is_file():
        raise InputError(f"{file} is not an ordinary file")
    draft = file.with_name(f"{file.name}.part")  # one cut short must not replace a whole one
    try:
        draft.touch(0o600)
    except OSError as error:
        raise InputError(f"{file} cannot be written: {error.strerror}") from None
    try:
        with _postgres(folder) as url:
            _run("pg_dump", "--format=custom", "--compress=0", "--file", draft, url)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)
    print(f"Backed up {folder.path} to {file}.")


def restore(
    file: Annotated[Path, Argument(exists=True, dir_okay=False, help="A backup.")],
    data_dir: DataDir = None,
) -> None:
    """Fill a new data folder from a backup."""
    from quakerisk.cli.embedded.stack import held_stack

    folder = _folder(data_dir)
    if not folder.acquire() or folder.cluster.exists():
        raise ConflictError(f"{folder.path} holds data already; name a new folder with --data-dir")
    with held_stack(folder, Settings(), lasting=False) as stack:
        try:
            flags = ("--no-owner", "--no-privileges", "--single-transaction")
            _run("pg_restore", *flags, "--dbname", stack.start_postgres(), file.absolute())
        except BaseException:  # an empty database must not pass for the restored one
            for part in stack.parts.values():
                part.stop(30)
            shutil.rmtree(folder.cluster, ignore_errors=True)
            raise
    print(f"Restored {file} to {folder.path}.")
