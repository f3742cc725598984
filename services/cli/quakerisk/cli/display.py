"""Progress and summaries for a terminal. Users' text is printed as text, never as markup."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from math import log1p

from rich.console import Console
from rich.padding import Padding
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Column, Table

from quakerisk.client.connection import Json
from quakerisk.notes import weight_of
from quakerisk.notes.entry import ACT
from quakerisk.report.words import amount, compact, count, one_in

out = Console(markup=False, highlight=False, emoji=False)
messages = Console(stderr=True, markup=False, highlight=False, emoji=False)
_LISTED = 5
_FIGURES_A_LINE = 7
# By the kind of job: each total's label, and how it is written. Counts of buildings are exact.
_TOTALS: dict[str, dict[str, tuple[str, Callable[[float | None], str]]]] = {
    "portfolio": {
        "detailed_evaluations": ("Need a detailed evaluation", count),
        "annual_collapses": ("Collapses a year", amount),
        "annual_deaths": ("Deaths a year", amount),
        "annual_loss": ("Loss a year", amount),
        "annual_contents": ("Contents lost a year", amount),
        "replacement_value": ("Replacement value", amount),
    },
    "earthquake": {
        "collapses": ("Collapses", amount),
        "deaths": ("Deaths", amount),
        "major_injuries": ("Major injuries", amount),
        "loss": ("Loss", amount),
        "replacement_value": ("Replacement value", amount),
    },
}
_NO_RISK = "no_risk_figures"


@contextmanager
def progress(label: str) -> Iterator[Callable[[Json], None]]:
    columns = (TextColumn(label), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=messages, transient=True) as bar:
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


def _say(text: str, style: str = "", gap: bool = True) -> None:
    out.print("\n" * gap + _plain(text), style=style)


def show_notes(summary: Json) -> None:
    """Print every note. A job on rows has too many for that, and `show_summary` chooses."""
    for kind in ("warnings", "assumptions"):
        _table(kind.capitalize(), [""], ([note["message"]] for note in summary[kind]))


def show_summary(summary: Json) -> None:
    """Results first, then what the user should act on. The other notes stay in the files."""
    _say(
        "{rows:,} rows: {assessed:,} assessed, {rejected:,} rejected".format(**summary),
        "bold",
        False,
    )
    for note in summary["warnings"]:
        if note["code"] == _NO_RISK:
            _say(note["message"], "bold yellow")
    if summary["kind"] == "earthquake":
        _show_earthquake(summary)
    else:
        _show_portfolio(summary)
    rejected = ((row["row"], row["error"]) for row in summary["rejected_rows"][:3])
    _table("First rejected rows", ["line", "reason"], rejected)
    _show_what_to_check(summary)


def _show_totals(title: str, summary: Json) -> None:
    def covered(name: str) -> str:
        rows = summary["coverage"][name]
        return f"over {rows:,} rows" if rows < summary["assessed"] else ""

    rows = (
        (label, write(summary["totals"][name]), covered(name))
        for name, (label, write) in _TOTALS[summary["kind"]].items()
        if summary["totals"].get(name) is not None
    )
    _table(title, ["", "", ""], rows, figures=1)


def _named(first: Json, rows: int) -> str:
    name = first["id"] or f"line {first['row']}"
    return f"{name[:40]} and {rows - 1:,} like it" if rows > 1 else name[:40]


def _worst_groups(summary: Json) -> list[Json]:
    """An earlier release's service lists buildings, and no groups."""
    singly = [row | {"rows": 1, "first_rows": [row]} for row in summary["worst_buildings"]]
    return summary.get("worst_groups") or singly


def _show_portfolio(summary: Json) -> None:
    _show_totals("Totals", summary)
    worst = (
        (
            _named(group["first_rows"][0], group["rows"]),
            group["building_type"] or "-",
            "-" if group["screening_score"] is None else f"{group['screening_score']:.1f}",
            one_in(group["governing_collapse_rate"], 50),
        )
        for group in _worst_groups(summary)[:_LISTED]
    )
    _table("Most likely to collapse", ["building", "type", "score", "in 50 years"], worst, 2)
    curve = [point for point in summary["loss_curve"] or () if point["loss"] is not None]
    for first in range(0, len(curve), _FIGURES_A_LINE):
        points = curve[first : first + _FIGURES_A_LINE]
        years = [f"{point['return_period']:,.0f} yr" for point in points]
        losses = [compact(float(f"{point['loss']:.3g}")) for point in points]
        _table("Loss reached once in", years, [losses], figures=0)
    faults = [each for each in summary.get("loss_sources") or () if each["kind"] == "fault"]
    if faults:
        shares = ", ".join(f"{fault['name']} {fault['share']:.0%}" for fault in faults[:2])
        _say(f"  Costliest faults: {shares}", gap=False)


def _chance(probability: float | None) -> str:
    return "-" if probability is None else one_in(-log1p(-min(probability, 0.999)), 1)


def _show_earthquake(summary: Json) -> None:
    if event := summary["event"]:
        magnitude = f"M{event['magnitude']:g}" if event["magnitude"] else ""
        kind = "" if event["type"] in (None, "ACTUAL") else f"({event['type'].lower()})"
        _say(" ".join(filter(None, (magnitude, event["description"], kind))), gap=False)
    states = [state for state in summary["damage"] if state["state"] != "none"][:_FIGURES_A_LINE]
    expected = [[amount(state["buildings"]) for state in states]] if states else []
    _table("Buildings expected in each state", [s["state"] for s in states], expected, figures=0)
    _show_totals("Expected in all", summary)
    first = (
        (
            _named(group["first_rows"][0], group["rows"]),
            group["building_type"] or "-",
            _chance(group["collapse_probability"]),
        )
        for group in summary["groups_to_inspect"][:_LISTED]
    )
    _table("Inspect first", ["building", "type", "collapse"], first, figures=2)


def _show_what_to_check(summary: Json) -> None:
    notes = [n for n in summary["warnings"] + summary["assumptions"] if n["code"] != _NO_RISK]
    pressing = [note for note in notes if weight_of(note["code"]) == ACT]
    _table("To check", ["rows", ""], ((f"{n['rows']:,}", n["message"]) for n in pressing))
    read = [
        f"{column['column']} as {column['field']}"
        for column in summary["columns"]
        if column["field"] not in (None, column["column"])
    ]
    unread = [column["column"] for column in summary["columns"] if column["field"] is None]
    dialect = summary["file"].get("dialect")
    sentences = (
        f"The file follows {dialect}." if dialect else "",
        f"Read {_some(read)}." if read else "",
        f"Not read: {_some(unread)}." if unread else "",
        f"The report and the summary hold {len(notes) - len(pressing)} more notes.",
    )
    _say(" ".join(filter(None, sentences)), "dim")


def _some(names: list[str], most: int = 10) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
