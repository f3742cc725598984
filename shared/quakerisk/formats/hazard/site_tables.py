"""Tables with a row for each site, and a column for each level or each return period."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from quakerisk.engine.arrays import Floats, Ints
from quakerisk.errors import InputError
from quakerisk.formats.hazard.cells import figures, filled_rows, with_zeros_at_end
from quakerisk.formats.hazard.motion_columns import as_motions, holds_motions
from quakerisk.formats.hazard.raw import NUMBER, RawCurves, note_statistic, usable
from quakerisk.formats.hazard.site_headings import Heading, is_spectrum_shape, read_site_heading
from quakerisk.formats.portfolios.headings import key, recognise
from quakerisk.formats.tables.table import LINE, Table, cell
from quakerisk.notes import noted
from quakerisk.schemas.base import shown
from quakerisk.schemas.datasets import HazardImport

# The columns that tell apart several rows of one site.
_LABELS = {
    **dict.fromkeys(("IMT", "PERIOD", "MEASURE"), "measure"),
    **dict.fromkeys(("STATISTIC", "STAT", "AGG"), "statistic"),
}
_BESIDE_LEVELS = ("DEPTH", "NAME", "SITEID", "CUSTOMSITEID", *_LABELS)


def sites_header(cells: Sequence[str]) -> int:
    """Score a header of coordinates and columns of hazard."""
    read = [heading for text in cells if (heading := read_site_heading(text))]
    if len(read) < 2 and not any(heading.measure for heading in read):
        return 0
    return int({"lat", "lon"} <= {meaning.field for text in cells if (meaning := recognise(text))})


def read_site_table(table: Table, comment: str, options: HazardImport) -> list[RawCurves]:
    """`comment` is the text above the header, where OpenQuake says what the table holds."""
    headings, comment = table.headings, comment.lower()
    columns = _hazard_columns(headings)
    data, labels = _read_rows(table, columns)
    read = list(columns.values())
    whole = RawCurves(np.array([each.number for each in read]), data[:, 2:], data[:, 0], data[:, 1])
    if span := re.search(r"""investigation_time\s*=\s*['"]*(\d{1,6}\.?\d*)""", comment):
        whole.years, whole.probabilities = float(span[1]) or None, True
    if kind := re.search(
        r"""kind\s*=\s*['"]*([\w.-]+)|#\W{0,9}((?:quantile|rlz)-[\d.]+)""", comment
    ):
        whole.warnings = note_statistic(kind[1] or kind[2])
    if any(map(is_spectrum_shape, headings)):
        whole.assumptions = noted("measures_left_out", measures="F0, Tc")

    if read[0].kind != "level" and holds_motions(read, whole.values, comment, options):
        parts = [(name, as_motions(c, h, options)) for name, c, h in _by_measure(whole, read)]
    elif read[0].kind != "level":
        parts = [(name, replace(c, probabilities=True)) for name, c, _ in _by_measure(whole, read)]
    else:
        whole.probabilities = any(each.probabilities for each in read) or whole.probabilities
        whole.years, whole.units = read[0].years or whole.years, read[0].units
        stated = re.search(r"""imt\s*=\s*['"]*([a-z]+(?:\([^)]*\))?)""", comment)
        parts = [(stated[1].upper() if stated else "", whole)]
    named = [each for name, curves in parts for each in _by_labels(name, curves, labels, options)]
    return usable(named) if any(name for name, _ in named) else [curves for _, curves in named]


def _hazard_columns(headings: list[str]) -> dict[int, Heading]:
    """Return the columns of levels; or, if there are none, those that name a measure."""
    columns = {i: read for i, text in enumerate(headings) if (read := read_site_heading(text))}
    levels = {i: read for i, read in columns.items() if read.kind == "level"}
    return levels if len(levels) >= 2 else {i: r for i, r in columns.items() if r.measure}


def _read_rows(table: Table, columns: dict[int, Heading]) -> tuple[Floats, pl.DataFrame]:
    """Return each row's lat, lon and figures; and its labels."""
    fields = {m.field: i for i, text in enumerate(table.headings) if (m := recognise(text))}
    labels = {_LABELS[key(t)]: i for i, t in enumerate(table.headings) if key(t) in _LABELS}
    # New Zealand's download, known by its annual probabilities, leaves out a curve's zeros.
    short_rows = all(each.kind == "level" and each.years for each in columns.values())
    data, said = [], []
    for batch in filled_rows(table.batches):
        _refuse_lost_column(batch, table.headings, list(columns))
        batch = with_zeros_at_end(batch, list(columns)) if short_rows else batch
        data.append(figures(batch, [fields["lat"], fields["lon"], *columns]))
        texts = {
            name: pl.col(cell(i)).fill_null("").str.strip_chars() for name, i in labels.items()
        }
        said.append(batch.select(LINE, **texts))
        if labels and "vs30" in fields:
            said[-1] = said[-1].with_columns(vs30=figures(batch, [fields["vs30"]])[:, 0])
    return np.concatenate(data), pl.concat(said)


def _refuse_lost_column(batch: pl.DataFrame, headings: list[str], read: list[int]) -> None:
    """A column of numbers among or beside the levels is a level whose heading is spoilt."""
    for index in set(range(max(read[0] - 1, 0), min(read[-1] + 2, len(headings)))) - set(read):
        heading = headings[index]
        known = recognise(heading) or key(heading) in _BESIDE_LEVELS or is_spectrum_shape(heading)
        if not known and batch[cell(index)].str.contains(f"^\\s*{NUMBER}\\s*$").any():
            raise InputError(
                f"column {index + 1} holds numbers, but its heading {shown(heading)} is no level "
                "or return period; correct the heading, or remove the column"
            )


def _by_measure(
    whole: RawCurves, read: list[Heading]
) -> Iterator[tuple[str, RawCurves, list[Heading]]]:
    for name in dict.fromkeys(each.measure or "" for each in read):
        own = [i for i, each in enumerate(read) if each.measure == name]
        curves = replace(whole, levels=whole.levels[own], values=whole.values[:, own])
        yield name, curves, [read[i] for i in own]


def _by_labels(
    name: str, curves: RawCurves, labels: pl.DataFrame, options: HazardImport
) -> Iterator[tuple[str, RawCurves]]:
    """Keep the rows of the mean and of one ground, and part them by measure."""
    if labels.width == 1:
        yield name, curves
        return
    rows = labels.with_row_index().with_columns(lat=curves.lat, lon=curves.lon)
    for label in set(labels.columns) & {"measure", "statistic"}:
        if len(lines := rows.filter(pl.col(label) == "")[LINE]):
            raise InputError(f"line {lines[0]}: its {label} is empty")
    curves = replace(curves, assumptions=dict(curves.assumptions), warnings=dict(curves.warnings))
    if "statistic" in rows.columns:
        rows = _mean_rows(rows, curves)
    if "vs30" in rows.columns:
        rows = _rows_of_one_ground(rows, curves, options.vs30)
    if "measure" not in rows.columns:
        rows = rows.with_columns(measure=pl.lit(name))
    for (measure,), own in rows.group_by("measure", maintain_order=True):
        at: Ints = own["index"].to_numpy().astype(np.intp)
        lat, lon = own["lat"].to_numpy(), own["lon"].to_numpy()
        measure = f"SA({measure.replace(',', '.')})" if re.fullmatch(NUMBER, measure) else measure
        yield measure, replace(curves, values=curves.values[at], lat=lat, lon=lon)


def _mean_rows(rows: pl.DataFrame, curves: RawCurves) -> pl.DataFrame:
    is_mean = rows["statistic"].str.to_lowercase() == "mean"
    others = rows.filter(~is_mean)["statistic"].unique(maintain_order=True).head(20).to_list()
    listed = ", ".join(map(shown, others))
    if not is_mean.any():
        if len(others) > 1:
            raise InputError(f"it holds {listed}, but no mean; download the mean hazard")
        curves.warnings |= note_statistic(others[0])
        return rows
    if others:
        curves.assumptions |= noted("mean_rows_used", others=listed)
    return rows.filter(is_mean)


def _rows_of_one_ground(rows: pl.DataFrame, curves: RawCurves, vs30: float | None) -> pl.DataFrame:
    grounds = rows["vs30"].unique().sort().to_list()
    if len(grounds) == 1 or vs30 in grounds:
        curves.vs30 = grounds[0] if len(grounds) == 1 else vs30
        return rows.filter(pl.col("vs30") == curves.vs30)
    if vs30 or rows.n_unique(["lat", "lon", "vs30"]) > rows.n_unique(["lat", "lon"]):
        listed = ", ".join(f"{each:g}" for each in grounds[:20])
        raise InputError(f"it holds curves for a vs30 of {listed}; set `vs30` to one of them")
    return rows  # each site is on its own ground
