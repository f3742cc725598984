"""Versions of hazard sets and fragility libraries. A stored version never changes.

Deleting hides a version at once. Its data stays until no job that might use it is open, and its
number is never given out again.
"""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, Row, delete, exists, func, insert, select, update

from quakerisk.errors import ConflictError, NotFoundError
from quakerisk.schemas.jobs import OPEN
from quakerisk.store.database import BINARY, lock
from quakerisk.store.tables import dataset_parts, datasets, jobs

Kind = Literal["hazard", "library"]
DatasetRow = Row[*tuple[Any, ...]]
Part = tuple[str, int, bytes]
BUILT_IN = ""
WORDS = {"hazard": "hazard set", "library": "fragility library"}
_GRACE = timedelta(minutes=10)  # for a submission that chose a version just before it was deleted


def add(
    connection: Connection,
    kind: Kind,
    owner: str,
    name: str,
    digest: str,
    info: dict[str, Any],
    parts: Iterable[Part],
) -> DatasetRow:
    lock(connection, f"dataset {kind} {owner} {name}")
    same = (datasets.c.kind == kind) & (datasets.c.owner == owner) & (datasets.c.name == name)
    version = (connection.scalar(select(func.max(datasets.c.version)).where(same)) or 0) + 1
    values = {"kind": kind, "owner": owner, "name": name, "version": version, "hash": digest}
    row = connection.execute(insert(datasets).values(info=info, **values).returning(datasets)).one()
    for part, index, data in parts:
        values = {"dataset_id": row.id, "name": part, "index": index, "data": data}
        connection.execute(insert(dataset_parts), values)
    return row


def _usable(kind: Kind, owner: str) -> ColumnElement[bool]:
    owned = datasets.c.owner.in_((owner, BUILT_IN))
    return (datasets.c.kind == kind) & owned & datasets.c.deleted_at.is_(None)


def visible(connection: Connection, kind: Kind, owner: str) -> list[DatasetRow]:
    """Return the versions that an owner can use, by name and then newest first."""
    query = select(datasets).where(_usable(kind, owner))
    return list(connection.execute(query.order_by(datasets.c.name, datasets.c.version.desc())))


def references(connection: Connection, kind: Kind, owner: str) -> dict[str, int]:
    """Return the id of each name@version that an owner can use, and of each name's latest.

    An owner's data hides every built-in version of its name, which a later release brought.
    """
    columns = (datasets.c.id, datasets.c.owner, datasets.c.name, datasets.c.version)
    query = select(*columns).where(_usable(kind, owner)).order_by(datasets.c.version)
    rows = connection.execute(query).all()
    own = {r.name for r in rows if r.owner == owner}
    rows = [r for r in rows if r.owner == owner or r.name not in own]
    return {r.name: r.id for r in rows} | {f"{r.name}@{r.version}": r.id for r in rows}


def namesakes(connection: Connection, kind: Kind) -> set[tuple[str, str]]:
    """Return the owner and name of all data that took a name before it was built in.

    What was deleted counts, so that a program may go on replacing its data; and so does an import
    that was still waiting at the upgrade.
    """
    of_kind = datasets.c.kind == kind
    names = select(datasets.c.name).where(of_kind, datasets.c.owner == BUILT_IN)
    stored = select(datasets.c.owner, datasets.c.name).where(
        of_kind, datasets.c.owner != BUILT_IN, datasets.c.name.in_(names)
    )
    name = func.lower(jobs.c.options["name"].as_string())
    waiting = select(jobs.c.owner, name).where(
        jobs.c.status.in_(OPEN), jobs.c.kind == f"{kind}-import", name.in_(names)
    )
    return {(row[0], row[1]) for row in connection.execute(stored.union(waiting))}


def find(connection: Connection, kind: Kind, owner: str, reference: str) -> DatasetRow:
    """Return the version that `name` or `name@version` means."""
    if (found := references(connection, kind, owner).get(reference.lower())) is None:
        raise NotFoundError(f"there is no {WORDS[kind]} of that name and version")
    return get(connection, found)


def get(connection: Connection, dataset_id: int) -> DatasetRow:
    return connection.execute(select(datasets).where(datasets.c.id == dataset_id)).one()


def parts_of(connection: Connection, dataset_id: int, name: str) -> list[bytes]:
    wanted = (dataset_parts.c.dataset_id == dataset_id) & (dataset_parts.c.name == name)
    query = select(dataset_parts.c.data).where(wanted).order_by(dataset_parts.c.index)
    return list(connection.scalars(query, execution_options=BINARY))


def remove(connection: Connection, kind: Kind, owner: str, reference: str) -> None:
    """Delete one version, or all of a name's."""
    row = find(connection, kind, owner, reference)
    if row.owner == BUILT_IN:
        raise ConflictError(f"{row.name} is built in, and cannot be deleted")
    same = (datasets.c.kind == kind) & (datasets.c.owner == owner) & (datasets.c.name == row.name)
    chosen = update(datasets).where(datasets.c.id == row.id if "@" in reference else same)
    connection.execute(chosen.where(datasets.c.deleted_at.is_(None)).values(deleted_at=func.now()))


def purge(connection: Connection) -> None:
    """Drop the data of deleted versions that no open job can be using."""
    used = exists().where(
        jobs.c.status.in_(OPEN),
        jobs.c.owner == datasets.c.owner,
        jobs.c.created_at < datasets.c.deleted_at + _GRACE,
    )
    unused = select(datasets.c.id).where(datasets.c.deleted_at < func.now() - _GRACE, ~used)
    connection.execute(delete(dataset_parts).where(dataset_parts.c.dataset_id.in_(unused)))


def described(row: DatasetRow) -> dict[str, Any]:
    identity = {name: getattr(row, name) for name in ("name", "version", "hash", "created_at")}
    return {**row.info, **identity, "built_in": row.owner == BUILT_IN}
