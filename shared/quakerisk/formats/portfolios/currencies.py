"""Money in several currencies is never added up without the option `exchange_rates`."""

import re
from collections.abc import Iterable

import polars as pl

from quakerisk.errors import InputError
from quakerisk.formats.portfolios.cells import mask
from quakerisk.formats.portfolios.fields import cells_of, words_of
from quakerisk.formats.portfolios.headings import CURRENCIES, MONEY_FIELDS
from quakerisk.formats.portfolios.plan import Plan, PlannedColumn
from quakerisk.formats.tables.table import Table
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.base import shown
from quakerisk.schemas.reading import ReadingOptions
from quakerisk.schemas.vocabulary import not_known

_SIGNS = {"$": "USD", "US$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY"}
# The signs and codes that a number may be typed with.
_IN_CELL = r"(?i)(usd|eur|gbp|[$€£¥])"


def code_of(text: str) -> str | None:
    name = text.strip().upper()
    return None if not_known(text) else _SIGNS.get(name, name)


def typed_in(cells: pl.Series) -> pl.Series:
    """Return the currency that each amount is typed with, as in €1,200."""
    return cells.str.extract(_IN_CELL)


def _of_heading(heading: str) -> str | None:
    code = re.search(f"(?i)(?<![a-z])({'|'.join(CURRENCIES)})(?![a-z])", heading)
    found = code or re.search("[$€£¥]", heading)
    return code_of(found[0]) if found else None


def plan_rates(
    found: Iterable[str], money: list[PlannedColumn], table: Table, options: ReadingOptions
) -> dict[str, float]:
    """Return the rate of each currency that rows state. A heading's goes into its multiplier."""
    given = {code_of(name): rate for name, rate in options.exchange_rates.items()}
    of_rows = set(filter(None, map(code_of, found)))
    of_columns = {} if of_rows else {each.index: _of_heading(each.heading) for each in money}
    present = sorted(of_rows | set(filter(None, of_columns.values())))
    if not money or (not given and len(present) < 2):
        return {}
    if not present:
        raise InputError(
            "the file states no currency; map its column to `currency` with the option `columns`, "
            "or convert the values with the option `multiply`",
            field="options.exchange_rates",
        )
    lacking = [name for name in present if name not in given]
    # One currency may go without a rate: the one that the others are converted to.
    if len(lacking) > 1 or (lacking and 1 in given.values()):
        raise InputError(
            "the values are in several currencies, and there is no rate for "
            f"{', '.join(map(shown, lacking[:10]))}. "
            "Give what one unit of each is worth in the currency of the results with the option "
            '`exchange_rates`, as in {"exchange_rates": {"USD": 1, "EUR": 1.1}}',
            field="options.exchange_rates",
        )
    rates = {name: given.get(name, 1.0) for name in present}
    table.assume("currencies_converted", rates=", ".join(f"{n} at {r:g}" for n, r in rates.items()))
    for column in money:
        column.multiplier *= rates.get(of_columns.get(column.index) or "", 1.0)
    return rates if of_rows else {}


def convert(
    fields: dict[str, pl.Series],
    chunk: pl.DataFrame,
    plan: Plan,
    options: ReadingOptions,
    notes: Notes,
) -> None:
    """Convert each row's money by its column of currencies, or else by its amounts' own signs."""
    chief = {c.meaning.field: c for c in reversed(plan.columns) if c.meaning}
    stated = words_of(chunk, chief.get("currency"), options)
    only_rate = next(iter(plan.rates.values())) if len(plan.rates) == 1 else None
    for field in sorted(fields.keys() & set(MONEY_FIELDS)):
        names = stated if "currency" in chief else typed_in(cells_of(chunk, chief.get(field)))
        names = names.fill_null("")
        table = {name: plan.rates.get(code_of(name) or "", only_rate) for name in names.unique()}
        rates = names.replace_strict(table, return_dtype=pl.Float64)
        notes.warn(mask(rates.is_null() & (fields[field] > 0)), "currency_not_known")
        fields[field] *= rates
