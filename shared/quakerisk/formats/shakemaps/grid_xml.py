"""ShakeMap's grid.xml: a short head of XML, then a line of figures for each node.

The figures are read a block at a time, and only the shaking is kept.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
import polars as pl

from quakerisk.engine.bilinear import Table
from quakerisk.formats.shakemaps.checks import checked_map, refusal, wrong_file
from quakerisk.formats.shakemaps.grid_head import Head, read_head
from quakerisk.inputs.shakemap import ShakeMap
from quakerisk.schemas.base import shown
from quakerisk.settings import Settings

_LONGEST_HEAD = _LONGEST_LINE = 1 << 16
_CUT_SHORT = "the file is cut short: it does not close its grid_data; download it again"


def read_grid_xml(blocks: Iterator[bytes], settings: Settings) -> ShakeMap:
    """The first of `blocks` must be long enough to hold the head."""
    start = next(blocks, b"")
    if b"<shakemap_grid" not in start[:_LONGEST_HEAD]:
        raise wrong_file("XML or HTML with no shakemap_grid in it")
    if not (opening := re.search(rb"<grid_data\s*>", start[:_LONGEST_HEAD])):
        raise refusal("the map has no grid_data; if the file is cut short, download it again")
    head = read_head(start[: opening.start()], settings)
    shape = head.grid.nlat, head.grid.nlon
    layers = {imt: np.empty(shape[0] * shape[1], np.float32) for imt in head.measures}
    done, nodes = 0, shape[0] * shape[1]
    for lines in _whole_lines(chain([start[opening.end() :]], blocks)):
        figures = _figures(lines, len(head.names), done)
        if done + len(figures) > nodes:
            raise refusal(f"the map has more than the {nodes:,} nodes of its nlon and nlat")
        _check_places(figures, head, done)
        for imt, (column, factor) in head.measures.items():
            layers[imt][done : done + len(figures)] = figures[:, column] * factor
        done += len(figures)
    if done < nodes:
        raise refusal(f"the map has {done:,} nodes, but its nlon and nlat make {nodes:,}")
    tables: dict[str, Table] = {imt: layer.reshape(shape) for imt, layer in layers.items()}
    return checked_map("grid.xml", head.event, head.grid, tables)


def _whole_lines(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Yield the text of grid_data, cut between lines."""
    held = b""
    for block in blocks:
        held += block.replace(b"\r", b"\n") if b"\r" in block else block
        text, closing, _ = held.partition(b"</")
        lines, _, held = (text, b"", b"") if closing else text.rpartition(b"\n")
        if len(held) > _LONGEST_LINE:
            raise refusal("the map's grid_data must have a line for each node")
        if lines := lines.strip():
            yield lines
        if closing:
            for _ in blocks:  # a zip or gzip checks its sum only at its end
                pass
            return
    raise refusal(_CUT_SHORT)


def _figures(lines: bytes, width: int, done: int) -> Table:
    """Return (nodes, width). `done` nodes came before these."""
    if (figures := _plain_figures(lines, width)) is not None:
        return figures
    rows = [b" ".join(cells) for line in lines.split(b"\n") if (cells := line.split())]
    if (figures := _plain_figures(b"\n".join(rows), width)) is not None:
        return figures
    while len(rows) > 1:  # halve the rows until the first faulty one is left
        half = len(rows) // 2
        if _plain_figures(b"\n".join(rows[:half]), width) is None:
            rows = rows[:half]
        else:
            rows, done = rows[half:], done + half
    raise refusal(
        f"node {done + 1:,} of grid_data is {shown(rows[0].decode(errors='replace'))}, which is "
        f"not {width} numbers with spaces between them"
    )


def _plain_figures(lines: bytes, width: int) -> Table | None:
    """Read lines whose figures have one space between them; None if any is otherwise."""
    schema = {str(column): pl.Float32 for column in range(width)}
    if not lines.isascii() or lines.partition(b"\n")[0].count(b" ") != width - 1:
        return None
    try:
        # With a heading first, polars cannot take the figures for a compressed file.
        text = " ".join(schema).encode() + b"\n" + lines
        table = pl.read_csv(text, separator=" ", quote_char=None, schema=schema)
    except pl.exceptions.PolarsError:
        return None
    return None if any(column.has_nulls() for column in table) else table.to_numpy()


@np.errstate(invalid="ignore")
def _check_places(figures: Table, head: Head, done: int) -> None:
    """Refuse nodes that are not where the grid puts them: their shaking would land elsewhere."""
    grid = head.grid
    row, column = np.divmod(np.arange(done, done + len(figures)), grid.nlon)
    steps = (grid.east - grid.west) / (grid.nlon - 1), (grid.south - grid.north) / (grid.nlat - 1)
    places = grid.west + column * steps[0], grid.north + row * steps[1]
    for name, expected, step in zip(("LON", "LAT"), places, steps, strict=True):
        if name not in head.names:
            continue
        given = figures[:, head.names.index(name)]
        off = given - expected
        # Some maps print their places from a rounded spacing, which drifts by part of a cell.
        astray = ~(abs(off - 360 * np.rint(off / 360)) <= 0.9 * abs(step) + 1e-4)
        if astray.any():
            at = int(astray.argmax())
            raise refusal(
                f"node {done + at + 1:,} has {name} {given[at]:.4f} where the grid_specification "
                f"puts {expected[at]:.4f}; nodes must run from the north-west corner, eastward and "
                "then southward"
            )
