"""API keys. Only their hashes are stored; a key is random enough to need no salt or stretching."""

import re
import secrets
from hashlib import sha256
from typing import Any

from sqlalchemy import Connection, Row, func, select, update
from sqlalchemy.dialects.postgresql import insert

from quakerisk.errors import InputError, NotFoundError
from quakerisk.store.tables import api_keys

DEFAULT_OWNER = "default"  # of whatever is made with no key, and of the key from the settings
CACHE_SECONDS = 0.5  # how long an API process may go on using what it last read


def digest(key: str) -> str:
    return sha256(key.encode()).hexdigest()


def add(connection: Connection, owner: str, key: str) -> None:
    """Adding a key again changes nothing, so one that was revoked stays revoked."""
    connection.execute(
        insert(api_keys).values(owner=owner, hash=digest(key)).on_conflict_do_nothing()
    )


def create(connection: Connection, owner: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_.-]{0,63}", owner):
        raise InputError("a name starts with a letter, and holds letters, digits, _ . and - only")
    add(connection, owner, key := f"qr_{secrets.token_urlsafe(32)}")
    return key


def listed(connection: Connection) -> list[Row[*tuple[Any, ...]]]:
    return list(connection.execute(select(api_keys).order_by(api_keys.c.id)))


def revoke(connection: Connection, which: str) -> int:
    """Revoke one key by its id, or all of an owner's by the name. Return how many."""
    chosen = (
        api_keys.c.id == int(which)
        if re.fullmatch(r"\d{1,9}", which)
        else api_keys.c.owner == which
    )
    live = update(api_keys).where(chosen, api_keys.c.revoked_at.is_(None))
    if not (count := connection.execute(live.values(revoked_at=func.now())).rowcount):
        raise NotFoundError("no live key has that id or name; see `quakerisk keys list`")
    return count
