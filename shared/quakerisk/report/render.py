"""Fill a report's template. Everything is escaped, so a user's text stays text."""

import json
from collections.abc import Collection, Iterable
from functools import partial

from jinja2 import Environment, PackageLoader, StrictUndefined

from quakerisk.catalog import outlines
from quakerisk.notes import weight_of
from quakerisk.notes.entry import Weight
from quakerisk.report import maps, words
from quakerisk.schemas.base import Note
from quakerisk.schemas.portfolio import RejectedRow


def _of_weight(notes: Iterable[Note], weight: Weight, told: Collection[str]) -> list[Note]:
    """`told` are the codes of the notes that stand elsewhere in the report."""
    return [note for note in notes if weight_of(note.code) == weight and note.code not in told]


def _by_error(rows: Iterable[RejectedRow]) -> list[tuple[str, list[RejectedRow]]]:
    alike: dict[str, list[RejectedRow]] = {}
    for row in rows:
        alike.setdefault(row.error, []).append(row)
    return list(alike.items())


_TEMPLATES = Environment(
    loader=PackageLoader("quakerisk.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {
    "amount": words.amount,
    "brief": words.brief,
    "expected": words.expected,
    "one_in": words.one_in,
    "one_in_range": words.one_in_range,
    "percent": words.percent,
    "rare": words.rare,
    "whole": words.count,
    "years": "{:,.12g}".format,
    "fixed": lambda value, places: words.NOT_KNOWN if value is None else f"{value:.{places}f}",
    "short": lambda text, most=80: text if len(text) <= most else text[: most - 1] + "…",
    "as_json": partial(json.dumps, ensure_ascii=False),
    "of_weight": _of_weight,
    "by_error": _by_error,
}
_TEMPLATES.globals |= {"LEGEND": maps.LEGEND, "OUTLINES_CREDIT": outlines.CREDIT}


def render(template: str, **values: object) -> str:
    return _TEMPLATES.get_template(f"{template}.html").render(values)
