"""The assumptions, warnings and rejections of a batch of rows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from quakerisk.engine.arrays import Bools, Ints, any_of
from quakerisk.errors import InputError
from quakerisk.notes import pair
from quakerisk.schemas.base import Note

Wording = Callable[[int], str]
_plain_pair = cache(pair)


@dataclass
class Remark:
    """`message` holds for every row in `rows`; `detail` may word it better for one."""

    message: str
    rows: Bools
    detail: Wording | None = None


class Remarks:
    """Remarks of one kind, by code."""

    def __init__(self, count: int) -> None:
        self._count = count
        self.by_code: dict[str, Remark] = {}

    def __call__(
        self,
        rows: Bools | Ints,
        code: str,
        message: str | None = None,
        detail: Wording | None = None,
        **blanks: object,
    ) -> None:
        """Attach a remark to rows, given as a mask or as positions.

        With no `message`, it is the catalog's sentence with its `blanks` filled.
        """
        if not (any_of(rows) if rows.dtype.kind == "b" else len(rows)):
            return
        if message is None:
            code, message = pair(code, **blanks) if blanks else _plain_pair(code)
        if code not in self.by_code:
            self.by_code[code] = Remark(message, np.zeros(self._count, np.bool_), detail)
        self.by_code[code].rows[rows] = True

    def of_row(self, row: int) -> list[Note]:
        return [Note(**note) for note in self.plain(row)]

    def plain(self, row: int) -> list[dict[str, str]]:
        return [
            {"code": code, "message": remark.detail(row) if remark.detail else remark.message}
            for code, remark in sorted(self.by_code.items())
            if remark.rows[row]
        ]


class Notes:
    """Call `assume(rows, code)`, `warn(...)` and `reject(...)` as the work goes."""

    def __init__(self, count: int) -> None:
        self.assume = Remarks(count)
        self.warn = Remarks(count)
        self.rejected = np.zeros(count, np.bool_)
        self.errors: dict[int, tuple[str | None, str]] = {}

    def reject(self, rows: Bools, field: str | None, message: str | Wording) -> None:
        """Reject rows. A row keeps its first reason, since later ones may only follow from it."""
        if not any_of(rows):
            return
        for row in (rows & ~self.rejected).nonzero()[0].tolist():
            self.errors[row] = (field, message if isinstance(message, str) else message(row))
        self.rejected |= rows

    def rejection(self, row: int, prefix: str) -> InputError | None:
        """Return a rejected row's reason as an error about the request's field `prefix`."""
        if row not in self.errors:
            return None
        field, message = self.errors[row]
        return InputError(message, field=f"{prefix}.{field}" if field else prefix)
