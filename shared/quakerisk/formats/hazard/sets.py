"""Put the curves of several files together as one hazard set."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from quakerisk.engine.arrays import Floats
from quakerisk.engine.cleaning import Cleaned, clean_curves
from quakerisk.engine.motions import Motions, clean_motions
from quakerisk.errors import InputError, QuakeriskError
from quakerisk.formats.hazard.curve_files import read_text_measures
from quakerisk.formats.hazard.layout import nodes_of
from quakerisk.formats.hazard.openquake_xml import read_openquake_xml
from quakerisk.formats.hazard.raw import RawCurves, measure_in
from quakerisk.formats.hazard.usgs_json import read_usgs_json
from quakerisk.formats.tables.json_outline import loads
from quakerisk.formats.tables.upload import Opened, opened
from quakerisk.inputs.hazard import Measure, Nodes
from quakerisk.notes import noted
from quakerisk.schemas.datasets import HazardImport
from quakerisk.settings import MIB, Settings

Value = TypeVar("Value")
SiteName = Callable[[int], str]
_MAX_JSON = 64 * MIB


@dataclass(frozen=True)
class Imported:
    nodes: Nodes
    measures: dict[str, Measure]
    vs30: float | None
    assumptions: dict[str, str]
    warnings: dict[str, str]


def read_hazard(
    files: Sequence[tuple[str, Path]], options: HazardImport, settings: Settings
) -> Imported:
    """Read files, each given with the name that its user knows it by."""
    assumptions: dict[str, str] = {}
    parts: dict[str, list[tuple[Floats, Measure]]] = {}
    grounds = set()
    for name, path in files:
        with _naming(name):
            for raw in _read_file(path, options, settings):
                imt = raw.imt or measure_in(name)
                # With several files, the option is for those that name no measure.
                imt = _stated("imt", imt, options.imt) if len(files) == 1 else imt or options.imt
                places, cleaned = _complete(raw, imt, options, settings)
                parts.setdefault(imt or "", []).append((places, cleaned))
                grounds.add(_stated("vs30", raw.vs30, options.vs30))
                assumptions |= raw.assumptions
    if len(grounds) > 1:
        raise InputError("the files are for different vs30, or only some say; a set has one `vs30`")
    if (vs30 := grounds.pop()) is None:
        assumptions |= noted("own_ground", "of_import")
    joined = {imt: _join(imt, each) for imt, each in parts.items()}
    (first, (places, _)), *others = joined.items()
    for imt, (other, _) in others:
        if not np.array_equal(places, other):
            raise InputError(
                f"{first} has {len(places):,} sites and {imt} has {len(other):,}, which differ; "
                "every measure of a set needs the same sites"
            )
    measures = {imt: cleaned for imt, (_, cleaned) in joined.items()}
    warnings = {code: text for m in measures.values() for code, text in m.warnings.items()}
    return Imported(nodes_of(places, options, assumptions), measures, vs30, assumptions, warnings)


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except QuakeriskError as error:
        raise type(error)(f"{name}: {error.message}", field=error.field) from None


def _check_kind(source: Opened) -> None:
    if source.kind not in ("text", "json", "xml"):
        mend = "send each file in it by itself" if source.kind == "zip" else "save it as CSV"
        raise InputError(
            f"hazard is read from CSV, text, JSON or XML, and this is {source.kind}; {mend}"
        )


def check_files(
    files: Sequence[tuple[str, Path]], options: HazardImport, settings: Settings
) -> None:
    """Refuse at once a file that is empty, unpacks too far, or is no text."""
    for name, path in files:
        with _naming(name), opened(path, settings, options.encoding) as source:
            _check_kind(source)


def _read_file(path: Path, options: HazardImport, settings: Settings) -> list[RawCurves]:
    with opened(path, settings, options.encoding) as source:
        _check_kind(source)
        found = _read_opened(source, options, settings)
    found[0].assumptions = found[0].assumptions | source.assumptions
    found[0].warnings = found[0].warnings | source.warnings
    return found


def _read_opened(source: Opened, options: HazardImport, settings: Settings) -> list[RawCurves]:
    if source.kind == "text":
        return read_text_measures(source, options)
    if source.kind == "xml":
        return read_openquake_xml(source.path, settings.max_nesting)
    if source.path.stat().st_size > _MAX_JSON:
        raise InputError(f"hazard as JSON may be {_MAX_JSON:,} bytes at most; send it as CSV")
    reply = loads(source.path.read_bytes(), settings.max_nesting)
    return read_usgs_json(reply, options.edition, options.vs30)


def _stated(name: str, by_file: Value | None, by_option: Value | None) -> Value | None:
    if by_file is not None and by_option is not None and by_file != by_option:
        raise InputError(f"it gives {name} as {by_file}, but the option says {by_option}")
    return by_option if by_file is None else by_file


def _complete(
    raw: RawCurves, imt: str | None, options: HazardImport, settings: Settings
) -> tuple[Floats, Measure]:
    """Fill in what the file left to the options, and check the curves. Places are (sites, 2)."""
    if len(raw.levels) < 2 and not raw.motions:
        raise InputError("a curve needs at least two points")
    if len(raw.levels) > settings.max_curve_levels:
        raise InputError(f"a curve may have {settings.max_curve_levels:,} levels at most")
    years, units = (
        _stated("years", raw.years, options.years),
        _stated("units", raw.units, options.units),
    )
    if years is not None and not 0 < years <= 1e6:
        raise InputError(f"its time span, {years:g} years, is not believable")
    if raw.motions:
        probabilities = raw.probabilities
    elif options.values == "motions":
        raise InputError("`values` is motions, but its headings name no return periods")
    else:
        said = None if options.values is None and years is None else options.values != "rates"
        probabilities = _stated("whether the values are probabilities", raw.probabilities, said)
    saturated = (
        probabilities is None
        and raw.values.max() <= 1
        and (np.sort(raw.values)[:, -2:] > 0.9).all(axis=1).any()
    )
    needs = {
        "its measure is not stated: set `imt`, or name the file like SA1P0.csv": imt is None,
        "it has no coordinates: set `lat` and `lon`": raw.lat is None and options.lat is None,
        "its levels are negative, like ln(g): if they are, set `units` to ln_g": (
            units is None and raw.levels.min() < 0
        ),
        f"its {'headings' if raw.motions else 'values'} are probabilities: set `years` to their "
        "time span": probabilities and not years,
        "its values level off just under 1, like probabilities: set `years` to their time span, or "
        "`values` to rates": saturated,
    }
    if missing := [need for need, lacking in needs.items() if lacking]:
        raise InputError("; ".join(missing))
    if probabilities is None:
        raw.assumptions |= noted("values_are_rates")
    if raw.lat is None or raw.lon is None:
        raw.lat, raw.lon = np.array([options.lat]), np.array([options.lon])
    lat, lon = raw.lat, np.where((raw.lon > 180) & (raw.lon <= 360), raw.lon - 360, raw.lon)
    if (off := ~((np.abs(lat) <= 90) & (np.abs(lon) <= 180))).any():
        place = f"lat {lat[off][0]:g}, lon {lon[off][0]:g}"
        raise InputError(f"{place} is not on Earth; the two may be swapped")

    def name_site(site: int) -> str:
        return f"the {imt} curve at lat {lat[site]:.10g}, lon {lon[site]:.10g}"

    clean = _motions if raw.motions else _curves
    measure = clean(raw, imt == "MMI", years if probabilities else None, units, name_site)
    measure.warnings.update(raw.warnings)
    return np.column_stack([lat, lon]).round(7), measure


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def _motions(
    raw: RawCurves, intensity: bool, years: float | None, units: str | None, name_site: SiteName
) -> Motions:
    if intensity and (units or raw.values.max() > 12):
        raise InputError("MMI has no units, and ends at 12")
    rates = -np.log1p(-raw.levels) / years if years else raw.levels
    return clean_motions(rates, raw.values, units="g" if intensity else units, name_site=name_site)


def _curves(
    raw: RawCurves, intensity: bool, years: float | None, units: str | None, name_site: SiteName
) -> Cleaned:
    cleaned = clean_curves(
        raw.levels, raw.values, years=years, units=units, intensity=intensity, name_site=name_site
    )
    # A stored set serves people who never saw its import, so a doubt about units is not enough.
    if units is None and "suspect_units" in cleaned.warnings:
        raise InputError(
            f"its levels reach {raw.levels.max():g} and look like percent of g or cm/s²: set "
            "`units` to percent_g, cm/s2 or m/s2, or to g if they really are"
        )
    cleaned.warnings.pop("rates_look_like_probabilities", None)
    return cleaned


def _join(imt: str, parts: list[tuple[Floats, Measure]]) -> tuple[Floats, Measure]:
    """Join a measure's files, with the sites in order and each of them once."""
    kind, shared = type(parts[0][1]), parts[0][1].table[0]
    if any(type(m) is not kind or not np.array_equal(shared, m.table[0]) for _, m in parts):
        raise InputError(
            f"the files of {imt} have different levels or return periods; a measure needs one set "
            "of them"
        )
    places = np.concatenate([places for places, _ in parts])
    order = np.lexsort(places.T[::-1])
    places, rows = places[order], np.concatenate([m.table[1] for _, m in parts])[order]
    again = np.flatnonzero((places[1:] == places[:-1]).all(axis=1)) + 1
    if len(differing := again[(rows[again] != rows[again - 1]).any(axis=1)]):
        lat, lon = places[differing[0]]
        raise InputError(
            f"there are two different {imt} curves at lat {lat:.10g}, lon {lon:.10g}; if the files "
            "are of different measures, put each one's in its name, as in SA1P0.csv; and "
            "import the mean alone"
        )
    warnings = {code: text for _, cleaned in parts for code, text in cleaned.warnings.items()}
    return np.delete(places, again, 0), kind(shared, np.delete(rows, again, 0), warnings)
