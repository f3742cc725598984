"""A finished job's rows: stored by chunk, indexed once, and read by page or in full."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from math import inf
from operator import call
from threading import Lock
from typing import Any, TypeVar

import numpy as np
import polars as pl
from cachetools import LRUCache, cached
from pydantic import BaseModel
from pydantic_core import from_json
from sqlalchemy import Connection, select

from quakerisk.batches.frames import Computed, ranking
from quakerisk.engine.arrays import Bools, Ints
from quakerisk.formats.tables.numbers import Mark
from quakerisk.settings import MIB
from quakerisk.store import bands
from quakerisk.store.blobs import Blobs, to_parquet
from quakerisk.store.layouts import ChunkLayout, Reader, fetched
from quakerisk.store.tables import chunks
from quakerisk.threads import map_ahead

_GLOSSARY = {"assumptions", "warnings", "columns"}
Made = TypeVar("Made")


def put_chunk(blobs: Blobs, index: int, computed: Computed) -> None:
    layout, parts_by_band = bands.encode(computed.results, ["row", *computed.keys.columns])
    blobs.put("layout", layout, index)
    for band, parts in enumerate(parts_by_band):
        blobs.put_parts(bands.blob_name(index, band), parts)
    blobs.put("ids", to_parquet(computed.results["id"].to_frame()), index)
    blobs.put("places", to_parquet(computed.places), index)
    in_band = [name for name in computed.keys.columns if name in computed.results]
    keys = {"keys": computed.keys.drop(in_band), "in_band": computed.keys.select(in_band).clear()}
    blobs.put_tables("keys", keys, index)
    blobs.put_tables("tally", computed.tally, index)


def read_keys(blobs: Blobs) -> pl.DataFrame:
    """Return the keys of all chunks. Those that are results too were stored only as results."""

    def decodings() -> Iterator[Callable[[], pl.DataFrame]]:
        for chunk, tables in enumerate(blobs.tables("keys")):
            if "in_band" not in tables:  # a chunk that an earlier release computed
                yield tables["keys"].clone
                continue
            layout = ChunkLayout(chunk, blobs.get("layout", chunk))
            reader = layout.reader(tables["in_band"].columns)
            yield partial(_joined, reader, blobs.stretches(reader.spans), tables["keys"])

    return pl.concat(part.select(sorted(part.columns)) for part in map_ahead(call, decodings()))


def _joined(reader: Reader, data: Mapping[str, bytes], others: pl.DataFrame) -> pl.DataFrame:
    return reader.frame(data).hstack(others.get_columns())


def finish(
    blobs: Blobs, summarise: Callable[[], BaseModel], keys: pl.DataFrame, orders: Mapping[str, bool]
) -> None:
    """Store the summary and what pages need, and drop what only the summary did."""
    with ThreadPoolExecutor(1) as helper:  # the job waits on this one chunk, so a core is free
        index = helper.submit(_index, keys.clone(), orders)
        summary = summarise()
        blobs.put("summary", summary.model_dump_json().encode())
        blobs.put("glossary", summary.model_dump_json(include=_GLOSSARY).encode())
        blobs.remove("keys", "tally")
        for name, data in index.result().items():
            blobs.put(name, data)


def _index(keys: pl.DataFrame, orders: Mapping[str, bool]) -> dict[str, bytes]:
    """An order is int32: whether it descends, how many rows have a value, then all positions."""
    index = {
        "rejected": np.packbits((keys["status"] == "rejected").to_numpy()).tobytes(),
    }
    for name, descending in orders.items():
        head = np.array([descending, keys[name].count()], "<i4")
        index[f"order {name}"] = (
            head.tobytes() + ranking(keys[name], descending).astype("<i4").tobytes()
        )
    return index


@dataclass(frozen=True)
class Glossary:
    """What a page needs of its job's summary.

    notes: by kind and code, each note as an answer holds it. marks: the decimal mark of each column
    that was read as numbers, by its heading.
    """

    notes: dict[str, dict[str, dict[str, str]]]
    marks: dict[str, Mark]


class Results:
    """All but `frames` need the connection to be open still."""

    def __init__(self, connection: Connection, job_id: str) -> None:
        self._blobs, self.job_id = Blobs(connection, job_id), job_id
        self._engine = connection.engine
        computed = (chunks.c.job_id == job_id) & (chunks.c.stage == "compute")
        sizes = connection.scalars(select(chunks.c.rows).where(computed).order_by(chunks.c.index))
        self._starts = np.cumsum([0, *sizes])

    @cached_property
    def names(self) -> list[str]:
        return self._layout(self._blobs, 0).names

    @cached(
        LRUCache(32 * MIB, lambda layout: layout.size),
        key=lambda self, blobs, chunk: (self.job_id, chunk),
        lock=Lock(),
    )
    def _layout(self, blobs: Blobs, chunk: int) -> ChunkLayout:
        return ChunkLayout(chunk, blobs.get("layout", chunk))

    def _frame(
        self, blobs: Blobs, chunk: int, names: Sequence[str] | None, rows: Ints
    ) -> pl.DataFrame:
        reader = self._layout(blobs, chunk).reader(names, rows)
        return reader.frame(blobs.stretches(reader.spans))

    @cached(LRUCache(128), key=lambda self: self.job_id, lock=Lock())
    def glossary(self) -> Glossary:
        """A job of release 0.1.0 stored none, so each process reads its summary once."""
        parts = from_json(self._blobs.find("glossary") or self._blobs.get("summary"))
        notes = {
            kind: {n["code"]: {"code": n["code"], "message": n["message"]} for n in parts[kind]}
            for kind in ("assumptions", "warnings")
        }
        marks = {c["column"]: c["decimal"] for c in parts.get("columns", ()) if c["decimal"]}
        return Glossary(notes, marks)

    def positions(
        self, order: str | None, descending: bool, status: str | None, row_id: str | None
    ) -> Ints:
        """Return the rows that pass the filters, in a stored order, those with no value last."""
        count = int(self._starts[-1])
        positions: Ints = np.arange(count) if order is None else self._ordered(order, descending)
        if status is not None:
            positions = positions[self.rejected()[positions] == (status == "rejected")]
        if row_id is not None:
            matches = (self.column("id") == row_id).fill_null(False)
            positions = positions[matches.to_numpy()[positions]]
        return positions

    def rejected(self) -> Bools:
        bits = np.frombuffer(self._blobs.get("rejected"), np.uint8)
        return np.unpackbits(bits, count=int(self._starts[-1])).astype(np.bool_)

    def has_order(self, name: str) -> bool:
        return name.isidentifier() and self._blobs.has(f"order {name}")

    def _ordered(self, order: str, descending: bool) -> Ints:
        stored = np.frombuffer(self._blobs.get(f"order {order}"), "<i4")
        (is_descending, valued), positions = stored[:2], stored[2:]
        step = 1 if is_descending == descending else -1
        return np.concatenate([positions[:valued][::step], positions[valued:]], dtype=np.intp)

    def column(self, name: str) -> pl.Series:
        """Return one column of every row.

        It has no name, since polars takes a user's heading such as `^a$` for a pattern.
        """
        if name == "id":
            return (
                pl.concat(ids["id"] for ids in self._blobs.frames("ids")).cast(pl.String).alias("")
            )
        parts = [
            self._frame(self._blobs, chunk, [name], np.arange(rows)).to_series().alias("")
            for chunk, rows in enumerate(np.diff(self._starts).tolist())
        ]
        if all(part.dtype == pl.Enum for part in parts):  # each chunk has its own categories
            labels = pl.concat(part.unique().drop_nulls().cast(pl.String) for part in parts)
            shared = pl.Enum(labels.unique())
            return pl.concat(part.cast(shared) for part in parts)
        return pl.concat(part.cast(pl.String) if part.dtype == pl.Enum else part for part in parts)

    def records(
        self, positions: Ints, names: Sequence[str] | None = None, most_bytes: float = inf
    ) -> list[dict[str, Any]]:
        """Return the rows at `positions`, in that order, with all their columns or some.

        Where they hold more than `most_bytes`, only the first ones are returned, and one at least.
        """
        return self.converted(lambda record: record, positions, names, most_bytes)

    def converted(
        self,
        convert: Callable[[dict[str, Any]], Made],
        positions: Ints,
        names: Sequence[str] | None = None,
        most_bytes: float = inf,
    ) -> list[Made]:
        """Return what `convert` makes of each of `records`, while Postgres finds the next."""
        if not len(positions):
            return []
        rising, places = np.unique(positions, return_inverse=True)
        readers = [
            self._layout(self._blobs, chunk).reader(names, rows)
            for chunk, rows in self._by_chunk(rising).items()
        ]
        size = sum(sum(span.sizes) for reader in readers for span in reader.spans)
        if len(positions) > 1 and size > most_bytes:
            return self.converted(convert, positions[: len(positions) // 2], names, most_bytes)
        read = fetched(self._blobs, self.job_id, readers)
        made = [convert(row) for reader, data in read for row in reader.records(data)]
        return [made[place] for place in places.tolist()]

    def frames(self, positions: Ints, names: Sequence[str] | None = None) -> Iterator[pl.DataFrame]:
        """Yield the rows at rising `positions`, by chunk, holding no connection in between.

        Where there are no rows, one empty frame gives the columns.
        """
        for chunk, rows in (self._by_chunk(positions) or {0: positions}).items():
            with self._engine.connect() as connection:
                frame = self._frame(Blobs(connection, self.job_id), chunk, names, rows)
            yield frame

    def _by_chunk(self, rising: Ints) -> dict[int, Ints]:
        parts = np.split(rising, rising.searchsorted(self._starts[1:-1]))
        return {chunk: part - self._starts[chunk] for chunk, part in enumerate(parts) if len(part)}
