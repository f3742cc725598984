"""Interpolate a table of shaking between its nodes."""

import numpy as np
from numpy.typing import NDArray

from quakerisk.engine.arrays import Bools, Floats

Table = NDArray[np.float32]


class Bilinear:
    """The four nodes around each point, and their weights.

    `row` and `column` count nodes from 0, with fractions, and lie within a table of `shape`.
    """

    def __init__(self, shape: tuple[int, int], row: Floats, column: Floats) -> None:
        top = np.minimum(row.astype(np.intp), shape[0] - 2)
        left = np.minimum(column.astype(np.intp), shape[1] - 2)
        down, across = row - top, column - left
        self._nodes = top * shape[1] + left + np.array([[0], [1], [shape[1]], [shape[1] + 1]])
        self._weights = np.array(
            [(1 - down) * (1 - across), (1 - down) * across, down * (1 - across), down * across]
        )
        self._nearest = (top + (down > 0.5)) * shape[1] + left + (across > 0.5)

    @np.errstate(invalid="ignore", divide="ignore")
    def __call__(self, table: Table, in_log: bool = True) -> Floats:
        """Return exp(Σ wᵢ·ln xᵢ / Σ wᵢ) over the nodes that are not NaN, or NaN if the nearest is.

        Beside a node of 0 it is Σ wᵢ·xᵢ / Σ wᵢ instead: in the log, the whole cell would be 0.
        """
        values = table.take(self._nodes).astype(np.float64)
        missing = np.isnan(values)
        values[missing] = 1.0
        weights = np.where(missing, 0.0, self._weights)

        def mean(x: Floats) -> Floats:
            a, b, c, d = weights * x  # added in one order, whatever the number of points
            result: Floats = (a + b + c + d) / (weights[0] + weights[1] + weights[2] + weights[3])
            return result

        found = mean(values)
        if in_log:
            found = np.where((values == 0).any(axis=0), found, np.exp(mean(np.log(values))))
        return np.where(np.isnan(table.take(self._nearest)), np.nan, found)

    def beside_gap(self, table: Table) -> Bools:
        """Return whether a node that should count is NaN."""
        return np.asarray((np.isnan(table.take(self._nodes)) & (self._weights > 1e-6)).any(axis=0))
