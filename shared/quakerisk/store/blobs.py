"""A job's bulk data, by name and index."""

import json
import zipfile
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from io import BytesIO
from itertools import count
from pathlib import Path
from typing import Any

import polars as pl
import zstandard
from sqlalchemy import Connection, delete, insert, literal, select, text

from quakerisk.errors import NotFoundError
from quakerisk.settings import MIB
from quakerisk.store.database import BINARY
from quakerisk.store.spans import Spans
from quakerisk.store.tables import blobs
from quakerisk.threads import map_ahead

# Blobs are stored uncompressed, so a substring reads only the pages that hold it. OFFSET keeps each
# look-up on the primary key, whatever the planner guesses of a table that has just grown.
_STRETCHES = text("""
    SELECT wanted.rank, CASE WHEN cardinality(starts) = 1
        THEN substring(data, starts[1] + 1, sizes[1])
        ELSE (SELECT string_agg(substring(data, start + 1, size), '' ORDER BY place)
              FROM unnest(starts, sizes) WITH ORDINALITY AS span(start, size, place)) END
    FROM json_to_recordset(CAST(:wanted AS json))
        AS wanted(rank int, name text, part int, starts int[], sizes int[]),
    LATERAL (SELECT data FROM blobs
             WHERE job_id = :job_id AND name = wanted.name AND index = wanted.part OFFSET 0) AS blob
""")


def to_parquet(frame: pl.DataFrame) -> bytes:
    frame.write_parquet(buffer := BytesIO(), compression_level=1, statistics=False)
    return buffer.getvalue()


def _all_of(count: int, rows: Sequence[Any]) -> dict[int, bytes]:
    if len(rows) < count:
        raise NotFoundError("the job has just been deleted")
    return dict(rows)


class Blobs:
    """`check` is called before each blob is stored or found, so that it can end long work."""

    def __init__(
        self, connection: Connection, job_id: str, check: Callable[[], None] = lambda: None
    ) -> None:
        self.connection, self._job_id, self._check = connection, job_id, check
        self._of_job = blobs.c.job_id == job_id

    def put(self, name: str, data: bytes, index: int = 0) -> None:
        self._check()
        row = {"job_id": self._job_id, "name": name, "index": index, "data": data}
        self.connection.execute(insert(blobs), row)

    def put_parts(self, name: str, parts: Sequence[bytes]) -> None:
        """Store much data as parts of a megabyte or so: libpq is slow to send one large value."""
        for index, part in enumerate(parts):
            self.put(name, part, index)

    def find(self, name: str, index: int = 0) -> bytes | None:
        self._check()
        query = select(blobs.c.data).where(
            self._of_job, blobs.c.name == name, blobs.c.index == index
        )
        data: bytes | None = self.connection.scalar(query, execution_options=BINARY)
        return data

    def has(self, name: str) -> bool:
        query = select(blobs.c.index).where(self._of_job, blobs.c.name == name).limit(1)
        return self.connection.scalar(query) is not None

    def get(self, name: str, index: int = 0) -> bytes:
        return self.some(name, [index])[index]

    def some(self, name: str, indexes: Collection[int]) -> dict[int, bytes]:
        wanted = (blobs.c.name == name) & blobs.c.index.in_(indexes)
        query = select(blobs.c.index, blobs.c.data).where(self._of_job, wanted)
        return _all_of(len(indexes), self.connection.execute(query, execution_options=BINARY).all())

    def each(self, name: str) -> Iterator[bytes]:
        """Yield a name's blobs in order, holding one at a time."""
        for index in count():
            if (data := self.find(name, index)) is None:
                return
            yield data

    def pieces(self, spans: Sequence[tuple[str, int, int, int]]) -> list[bytes]:
        """Read (name, index, offset, size) spans, and no more: blobs are stored uncompressed."""
        read = (self.stretches([Spans(name, part, [at], [size])]) for name, part, at, size in spans)
        return [data for each in read for data in each.values()]

    def stretches(self, spans: Sequence[Spans]) -> dict[str, bytes]:
        """Read many spans in one query, and return them joined in their order, by name."""
        if not spans:
            return {}
        wanted = json.dumps([{"rank": rank, **each._asdict()} for rank, each in enumerate(spans)])
        values = {"job_id": self._job_id, "wanted": wanted}
        rows = self.connection.execute(_STRETCHES, values, execution_options=BINARY).all()
        found, by_name = _all_of(len(spans), rows), defaultdict(list)
        for rank, each in enumerate(spans):
            by_name[each.name].append(found.pop(rank))
        return {name: b"".join(by_name.pop(name)) for name in list(by_name)}

    def remove(self, *names: str) -> None:
        self.connection.execute(delete(blobs).where(self._of_job, blobs.c.name.in_(names)))

    def copy_from(self, job_id: str, name: str, new_name: str) -> None:
        rows = select(literal(self._job_id), literal(new_name), blobs.c.index, blobs.c.data)
        rows = rows.where(blobs.c.job_id == job_id, blobs.c.name == name)
        self.connection.execute(insert(blobs).from_select(list(blobs.c), rows))

    def put_file(self, name: str, path: Path) -> None:
        with path.open("rb") as file:
            blocks = iter(lambda: file.read(2 * MIB), b"")
            for index, packed in enumerate(
                map_ahead(partial(zstandard.compress, level=-3), blocks)
            ):
                self.put(name, packed, index)

    def get_file(self, name: str, path: Path) -> Path:
        with path.open("wb") as file:
            file.writelines(map_ahead(zstandard.decompress, self.each(name)))
        return path

    def frames(self, name: str) -> Iterator[pl.DataFrame]:
        return map(pl.read_parquet, self.each(name))

    def put_tables(self, name: str, tables: dict[str, pl.DataFrame], index: int) -> None:
        with zipfile.ZipFile(buffer := BytesIO(), "w") as archive:
            for key, table in tables.items():
                archive.writestr(key, table.write_ipc_stream(None, compression="lz4").getvalue())
        self.put(name, buffer.getvalue(), index)

    def tables(self, name: str) -> Iterator[dict[str, pl.DataFrame]]:
        return map_ahead(_unpacked_tables, self.each(name))


def _unpacked_tables(data: bytes) -> dict[str, pl.DataFrame]:
    with zipfile.ZipFile(BytesIO(data)) as archive:
        return {key: pl.read_ipc_stream(archive.read(key)) for key in archive.namelist()}
