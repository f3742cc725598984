"""A finished job's rows: stored by chunk, indexed once, and read by page or in full."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import polars as pl
import zstandard
from pydantic import BaseModel
from sqlalchemy import Connection, select

from quakerisk.batches.frames import Computed, ranking
from quakerisk.engine.arrays import Ints
from quakerisk.store import row_blocks
from quakerisk.store.blobs import Blobs, to_parquet
from quakerisk.store.row_blocks import Layout
from quakerisk.store.tables import chunks


def put_chunk(blobs: Blobs, index: int, computed: Computed) -> None:
    layout, rows = row_blocks.encode(computed.results)
    blobs.put("layout", layout, index)
    blobs.put_parts(f"rows {index}", rows)
    blobs.put("ids", to_parquet(computed.results["id"].to_frame()), index)
    blobs.put("places", to_parquet(computed.places), index)
    blobs.put_tables("keys", {"keys": computed.keys}, index)
    blobs.put_tables("tally", computed.tally, index)


def read_keys(blobs: Blobs) -> pl.DataFrame:
    return pl.concat([tables["keys"] for tables in blobs.tables("keys")])


def finish(
    blobs: Blobs, summarise: Callable[[], BaseModel], keys: pl.DataFrame, orders: Mapping[str, bool]
) -> None:
    """Store the summary and what pages need, and drop what only the summary did."""
    with ThreadPoolExecutor(1) as helper:  # the job waits on this one chunk, so a core is free
        index = helper.submit(_index, keys.clone(), orders)
        blobs.put("summary", summarise().model_dump_json().encode())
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


class Results:
    def __init__(self, connection: Connection, job_id: str) -> None:
        self._blobs, self._job_id = Blobs(connection, job_id), job_id
        self._engine = connection.engine
        computed = (chunks.c.job_id == job_id) & (chunks.c.stage == "compute")
        sizes = connection.scalars(select(chunks.c.rows).where(computed).order_by(chunks.c.index))
        self._starts = np.cumsum([0, *sizes])

    def positions(
        self, order: str | None, descending: bool, status: str | None, row_id: str | None
    ) -> Ints:
        """Return the rows that pass the filters, in order. Rows with no value come last."""
        count = int(self._starts[-1])
        positions: Ints = np.arange(count) if order is None else self._ordered(order, descending)
        if status is not None:
            rejected = np.unpackbits(
                np.frombuffer(self._blobs.get("rejected"), np.uint8), count=count
            )
            positions = positions[rejected[positions] == (status == "rejected")]
        if row_id is not None:
            matches = pl.concat(
                (ids["id"] == row_id).fill_null(False) for ids in self._blobs.frames("ids")
            )
            positions = positions[matches.to_numpy()[positions]]
        return positions

    def _ordered(self, order: str, descending: bool) -> Ints:
        stored = np.frombuffer(self._blobs.get(f"order {order}"), "<i4")
        (is_descending, valued), positions = stored[:2], stored[2:]
        step = 1 if is_descending == descending else -1
        return np.concatenate([positions[:valued][::step], positions[valued:]], dtype=np.intp)

    def records(self, positions: Ints) -> list[dict[str, Any]]:
        if not len(positions):
            return []
        chunk = self._starts.searchsorted(positions, side="right") - 1
        places = list(zip(chunk.tolist(), (positions - self._starts[chunk]).tolist(), strict=True))
        stored = self._blobs.some("layout", {chunk for chunk, _ in places})
        layouts = {chunk: Layout(data) for chunk, data in stored.items()}
        spans = [(f"rows {chunk}", *layouts[chunk].span(row)) for chunk, row in places]
        distinct, unpack = list(dict.fromkeys(spans)), zstandard.ZstdDecompressor().decompress
        blocks = dict(zip(distinct, self._blobs.pieces(distinct), strict=True))
        return [
            layouts[chunk].record(unpack(blocks[span]), row)
            for (chunk, row), span in zip(places, spans, strict=True)
        ]

    def frames(self, positions: Ints) -> Iterator[pl.DataFrame]:
        """Yield the rows at rising `positions`, by chunk, holding no connection in between."""
        cuts = positions.searchsorted(self._starts)
        for index, start in enumerate(self._starts[:-1]):
            with self._engine.connect() as connection:
                blobs = Blobs(connection, self._job_id)
                rows = b"".join(blobs.each(f"rows {index}"))
                layout = Layout(blobs.get("layout", index))  # last, to notice a deletion meanwhile
            frame, wanted = layout.frame(rows), positions[cuts[index] : cuts[index + 1]] - start
            if len(wanted) < frame.height:
                frame = pl.DataFrame([column.gather(wanted) for column in frame])
            yield frame
