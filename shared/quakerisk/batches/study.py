"""Every fragility at every site. Each pair is a building, and takes the same path as any other."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from quakerisk.assess.blocks import blocks_of
from quakerisk.assess.one_site import ABOUT_BUILDINGS
from quakerisk.assess.pipeline import Sources, assess, ignoring_unknowns
from quakerisk.batches import frames, tallies
from quakerisk.batches.frames import Computed, Tally, series
from quakerisk.batches.own_curves import FROM_THE_SET, OwnCurves, batches_of
from quakerisk.batches.portfolio import period_name
from quakerisk.engine import scores
from quakerisk.engine.arrays import Floats, Ints, groups
from quakerisk.errors import InputError
from quakerisk.formats.downloads.writers import stackable
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.library import Libraries, Library, find_function
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.assessment import DataVersion
from quakerisk.schemas.base import parse, shown
from quakerisk.schemas.building import Building
from quakerisk.schemas.fragility import FragilityLibrary
from quakerisk.schemas.options import Options, ShakingOptions
from quakerisk.schemas.studies import Means, StudyRequest, StudySite, StudySummary

ORDERS = {"annual_rate": True, "score": False}
INLINE = "inline"
_SITE_COLUMNS = {
    **{"id": pl.String(), "site_class": pl.String()},
    **dict.fromkeys(("lat", "lon", "vs30", "ss", "s1", "period"), pl.Float64()),
}


def as_building(site: StudySite) -> Building:
    return Building(**site.model_dump(exclude={"hazard"}))


@dataclass(frozen=True)
class Study:
    """Cell i pairs site i // len(names) with the fragility names[i % len(names)]."""

    request: StudyRequest
    names: list[str]
    libraries: Libraries

    @classmethod
    def of(cls, request: StudyRequest, stored: Libraries) -> "Study":
        """Resolve a request's fragilities. Those that it gives inline become a library."""
        inline = {
            index: given.model_copy(update={"id": given.id or str(index + 1)})
            for index, given in enumerate(request.fragilities)
            if not isinstance(given, str)
        }
        inline_library = None
        if inline:
            given = parse(FragilityLibrary, {"name": INLINE, "functions": list(inline.values())})
            inline_library = Library(DataVersion.inline(given), given)

        def libraries(name: str) -> Library:
            return inline_library if inline_library and name == INLINE else stored(name)

        names, chosen = list[str](), stored(request.options.library)
        for index, item in enumerate(request.fragilities):
            reference = item if isinstance(item, str) else f"{INLINE}/{inline[index].id}"
            try:
                if reference.endswith("/*"):
                    functions = libraries(reference[:-2]).functions
                    found = {f"{reference[:-1]}{f.given.id}": f for f in functions}
                else:
                    found = {reference: find_function(reference, chosen, libraries)}
                if idle := [name for name, f in found.items() if f.collapse_fraction is None]:
                    raise InputError(f"{shown(idle[0])} has no collapse state or collapse_fraction")
            except InputError as error:
                raise InputError(error.message, field=f"fragilities.{index}") from None
            names += found
        return cls(request, list(dict.fromkeys(names)), libraries)

    @property
    def cells(self) -> int:
        return self.request.site_count * len(self.names)

    def chunks(self, size: int) -> Iterator[range]:
        return (range(i, min(i + size, self.cells)) for i in range(0, self.cells, size))

    @cached_property
    def _batches(self) -> tuple[Ints, list[bool]]:
        return batches_of([site.hazard for site in self.request.sites or ()])

    def by_hazard(self, cells: Ints) -> Iterator[tuple[Ints, OwnCurves | None]]:
        """Yield the cells that can be assessed together, and their own curves if they have any."""
        if self.request.sites is None:
            yield cells, None
            return
        (batch_of_site, share_levels), site = self._batches, cells // len(self.names)
        for batch, part in groups(batch_of_site[site]):
            sites, position = np.unique(site[part], return_inverse=True)
            hazards = [own for index in sites if (own := self.request.sites[index].hazard)]
            own_curves = (
                None if batch == FROM_THE_SET else OwnCurves(hazards, position, share_levels[batch])
            )
            yield cells[part], own_curves

    def places(self) -> Iterator[tuple[Floats, Floats]]:
        """Yield the lat and lon of the sites that take their hazard from the set."""
        with_curves = [index for index, site in enumerate(self.request.sites or ()) if site.hazard]
        table = self.sites(np.delete(np.arange(self.request.site_count), with_curves))
        yield table["lat"].to_numpy(), table["lon"].to_numpy()

    def sites(self, positions: Ints) -> pl.DataFrame:
        area = self.request.area
        if area is None:
            sites, (distinct, position) = (
                self.request.sites or [],
                np.unique(positions, return_inverse=True),
            )
            listed = [sites[index].model_dump(exclude={"hazard"}) for index in distinct]
            return pl.DataFrame(listed, _SITE_COLUMNS)[position]
        row, column = np.divmod(positions, area.shape[1])
        lat, lon = area.south + row * area.step, area.west + column * area.step
        return pl.DataFrame({"lat": lat.round(9), "lon": lon.round(9)}).with_columns(
            id=pl.lit(None, pl.String),
            site_class=pl.lit(area.site_class, pl.String),
            period=pl.lit(area.period, pl.Float64),
        )


def _measures(years: list[float]) -> list[str]:
    spans = (f"{name}_{period_name(span)}" for span in years for name in ("risk_score", "pmfr"))
    return ["score", "annual_rate", *spans]


def assess_cells(study: Study, cells: range, sources: Sources) -> Computed:
    batches = study.by_hazard(np.arange(cells.start, cells.stop))
    parts, tally = zip(*(_assess(study, *batch, sources) for batch in batches), strict=True)
    results = parts[0]
    if len(parts) > 1:
        results = pl.concat([pl.DataFrame(stackable(part)) for part in parts]).sort("row")
    site, function = np.divmod(np.arange(cells.start, cells.stop), len(study.names))
    measures = tallies.with_coverage(results, _measures(study.request.options.years))
    by_site = len(cells) if study.request.sites else 0  # a map's sites are too many to list
    whole = tallies.joined(tally)
    whole |= {
        "rejected": whole["rejected"].sort("row"),
        "by_fragility": tallies.summed(measures, pl.Series(function)),
        "by_site": tallies.summed(measures.head(by_site), pl.Series(site[:by_site])),
    }
    keys = results.select("status", *ORDERS)
    return Computed(results, keys, whole, frames.places(results, "annual_rate"))


@ignoring_unknowns
def _assess(
    study: Study, cells: Ints, own_curves: OwnCurves | None, sources: Sources
) -> tuple[pl.DataFrame, Tally]:
    request, notes = study.request, Notes(len(cells))
    site, function = np.divmod(cells, len(study.names))
    table = study.sites(site).with_columns(fragility=pl.Series(study.names).gather(function))
    if own_curves:
        own_curves.warn(notes)
    assessed = assess(
        Buildings.from_frame(table, notes),
        Sources(own_curves or sources.hazard, study.libraries),
        Options(**{name: getattr(request.options, name) for name in ShakingOptions.model_fields}),
        notes,
    )
    for remarks in (notes.assume, notes.warn):
        remarks.by_code = {c: r for c, r in remarks.by_code.items() if c not in ABOUT_BUILDINGS}
    blocks, place = blocks_of(assessed), assessed.described.site
    for row in place.outside.nonzero()[0].tolist():
        notes.errors[row] = (None, place.why_outside(row))
    notes.reject(
        ~blocks["collapse"].present,
        None,
        lambda row: " ".join(note.message for note in notes.warn.of_row(row)),
    )
    kept, everywhere = ~notes.rejected, np.ones(len(cells), np.bool_)
    columns = [
        pl.Series("row", cells + 1),
        table["id"],
        *frames.status_columns(notes),
        pl.Series("site", site + 1),
        table["fragility"].cast(pl.Enum(table["fragility"].unique(maintain_order=True))),
    ]
    for name, column in blocks["site"].fields.items():
        columns.append(
            series(f"site_{name}", column, everywhere if name in ("lat", "lon") else kept)
        )
    for name in ("imt", "mce_intensity", "probability_at_mce", "score", "annual_rate"):
        columns.append(series(name, blocks["collapse"].fields[name], kept))
    rate, score = assessed.damage.collapse_rate, scores.score(assessed.damage.ln_collapse_at_mce)
    for span in request.options.years:
        risk_score = scores.risk_score(rate, span)
        figures = {
            "probability": scores.probability_within(rate, span),
            "risk_score": risk_score,
            "pmfr": risk_score - score,
        }
        columns += [series(f"{n}_{period_name(span)}", v, kept) for n, v in figures.items()]
    results = pl.DataFrame(columns)
    outside = pl.DataFrame({"rows": [int(place.outside.sum())]})
    return results, tallies.common_tally(assessed.described, results) | {"outside": outside}


def summarise_study(study: Study, chunks: Iterable[Tally]) -> StudySummary:
    request, tally = study.request, tallies.joined(chunks)
    measures = _measures(request.options.years)

    def means(sums: pl.DataFrame, names: list[str | None]) -> list[Means]:
        rows = tallies.resummed(sums).iter_rows(named=True)
        return [
            Means(
                name=name,
                cells=row["covers_annual_rate"],
                means={m: row[m] / n if (n := row[f"covers_{m}"]) else None for m in measures},
            )
            for name, row in zip(names, rows, strict=True)
        ]

    (overall,) = means(tally["by_fragility"].with_columns(key=0), [None])
    site_names: list[str | None] = [s.id or str(i) for i, s in enumerate(request.sites or (), 1)]
    return StudySummary(
        rows=study.cells,
        assessed=overall.cells,
        rejected=study.cells - overall.cells,
        sites=request.site_count,
        outside_hazard_set=int(tally["outside"]["rows"].sum()),
        years=request.options.years,
        area=request.area,
        overall=overall,
        by_fragility=means(tally["by_fragility"], list(study.names)),
        by_site=means(tally["by_site"], site_names) if request.sites else None,
        rejected_rows=tallies.rejected_rows(tally),
        assumptions=tallies.counted_notes(tally, "assumptions"),
        warnings=tallies.counted_notes(tally, "warnings"),
        provenance=tallies.provenance(tally, request.options.library),
    )
