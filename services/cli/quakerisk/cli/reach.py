"""Reach a service or its database: one that is named, one that runs already, or one started now."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from quakerisk.settings import Settings

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from quakerisk.client import Client


DataDir = Annotated[Path | None, Option(help="Where the embedded servers keep their data.")]
Url = Annotated[
    str | None, Option(envvar="QUAKERISK_URL", help="A running service; else embedded.")
]
Key = Annotated[str | None, Option(envvar="QUAKERISK_KEY", help="An API key.", show_default=False)]


@contextmanager
def service(
    url: str | None, key: str | None, data_dir: Path | None
) -> Iterator[tuple["Client", bool]]:
    """Yield a client, and whether the service runs only for this command."""
    from quakerisk.cli.embedded.folders import DataFolder
    from quakerisk.cli.embedded.stack import joined_or_started
    from quakerisk.client import Client

    if url is not None:
        yield Client(url, key), False
        return
    settings = Settings()
    key = key or (settings.first_key.get_secret_value() if settings.first_key else None)
    with joined_or_started(DataFolder(data_dir or settings.data_dir), settings, api=True) as (
        local_url,
        started,
    ):
        yield Client(local_url, key), started


@contextmanager
def database(data_dir: Path | None) -> Iterator["Connection"]:
    from quakerisk.cli.embedded.folders import DataFolder
    from quakerisk.cli.embedded.stack import joined_or_started
    from quakerisk.store.database import connect, wait_for

    settings = Settings()
    folder = DataFolder(data_dir or settings.data_dir)
    outside = nullcontext((settings.database_url, False))
    with (
        outside if settings.database_url else joined_or_started(folder, settings, api=False) as (
            url,
            _,
        )
    ):
        engine = connect(settings.model_copy(update={"database_url": url}))
        wait_for(engine, 2, migrated=True)
        with engine.begin() as connection:
            yield connection
        engine.dispose()
