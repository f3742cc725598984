"""`quakerisk keys`."""

import time
from typing import Annotated

from typer import Argument

from quakerisk.cli.reach import DataDir, database


def create_key(name: str, data_dir: DataDir = None) -> None:
    """Print a new key, once. Keys of one NAME share their jobs and data."""
    from quakerisk.store import keys as stored

    with database(data_dir) as connection:
        key = stored.create(connection, name)
    time.sleep(stored.CACHE_SECONDS)  # by then every API process knows of it
    print(key)


def list_keys(data_dir: DataDir = None) -> None:
    """List the keys by id and name. The keys themselves are not stored."""
    from quakerisk.store import keys as stored

    with database(data_dir) as connection:
        for key in stored.listed(connection):
            state = f"revoked {key.revoked_at:%Y-%m-%d}" if key.revoked_at else "live"
            print(f"{key.id}\t{key.owner}\tmade {key.created_at:%Y-%m-%d}\t{state}")


def revoke_key(
    which: Annotated[str, Argument(help="A key's id, or a name for all of its keys.")],
    data_dir: DataDir = None,
) -> None:
    """Revoke keys. Their jobs and data stay, for a new key of the same name."""
    from quakerisk.store import keys as stored

    with database(data_dir) as connection:
        count = stored.revoke(connection, which)
    time.sleep(stored.CACHE_SECONDS)
    print(f"Revoked {count}.")
