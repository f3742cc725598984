"""Progress and summaries for a terminal. Users' text is printed as text, never as markup."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.padding import Padding
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Column, Table

from quakerisk.client.connection import Json
from quakerisk.report.words import amount, one_in

out = Console(markup=False, highlight=False, emoji=False)
messages = Console(stderr=True, markup=False, highlight=False, emoji=False)
_LISTED = 5
_TOTALS = {
    "replacement_value": "Replacement value",
    "annual_loss": "Loss a year",
    "annual_collapses": "Collapses a year",
    "annual_deaths": "Deaths a year",
    "detailed_evaluations": "Need a detailed evaluation",
}


@contextmanager
def progress(label: str) -> Iterator[Callable[[Json], None]]:
    columns = (TextColumn(label), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=messages) as bar:
        task = bar.add_task(label, total=None)
        yield lambda job: bar.update(
            task, completed=job["progress"]["done"], total=job["progress"]["total"] or None
        )


def _plain(text: object) -> str:
    return "".join(c if c.isprintable() else " " for c in str(text))


def _table(
    title: str, headings: list[str], rows: Iterable[Iterable[object]], figures: int = 99
) -> None:
    """Columns from position `figures` on are set to the right."""
    columns = (
        Column(h, justify="right" if i >= figures else "left", overflow="fold")
        for i, h in enumerate(headings)
    )
    table = Table(*columns, box=None, pad_edge=False, show_header=any(headings), header_style="dim")
    for row in rows:
        table.add_row(*map(_plain, row))
    if table.row_count:
        out.print(f"\n{title}", style="bold")
        out.print(Padding(table, (0, 0, 0, 2), expand=False))


def show_notes(summary: Json) -> None:
    for kind in ("assumptions", "warnings"):
        rows = ((f"{n['rows']:,}" if "rows" in n else "-", n["message"]) for n in summary[kind])
        _table(kind.capitalize(), ["rows", ""], rows)


def show_summary(summary: Json) -> None:
    out.print(
        "\n{rows:,} rows: {assessed:,} assessed, {rejected:,} rejected".format(**summary),
        style="bold",
    )
    read = [
        f"{c['column']} as {c['field']}"
        for c in summary["columns"]
        if c["field"] not in (None, c["column"])
    ]
    unread = [c["column"] for c in summary["columns"] if c["field"] is None]
    for lead, names in (("Read", read), ("Carried along, not read:", unread)):
        if names:
            out.print(_plain(f"{lead} {', '.join(names)}"))
    show_notes(summary)
    rejected = ((row["row"], row["error"]) for row in summary["rejected_rows"][:_LISTED])
    _table("First rejected rows", ["line", "reason"], rejected)
    totals = (
        (label, amount(summary["totals"][name]), f"over {summary['coverage'][name]:,} rows")
        for name, label in _TOTALS.items()
    )
    _table("Totals", ["", "", ""], totals, figures=1)
    curve = (
        (f"{p['return_period']:,.0f} years", amount(p["loss"])) for p in summary["loss_curve"] or ()
    )
    _table("Loss reached once in", ["", ""], curve, figures=0)
    worst = (
        (
            row["id"] or f"line {row['row']}",
            row["building_type"] or "-",
            "-" if row["screening_score"] is None else f"{row['screening_score']:.1f}",
            one_in(row["governing_collapse_rate"], 50),
        )
        for row in summary["worst_buildings"][:_LISTED]
    )
    _table(
        "Most likely to collapse", ["building", "type", "score", "in 50 years"], worst, figures=2
    )
