"""Assess one chunk of a portfolio: its result rows, and its share of the summary."""

from collections.abc import Callable

import numpy as np
import polars as pl

from quakerisk.assess.blocks import blocks_of, governing_collapse_rate
from quakerisk.assess.pipeline import Assessed, Sources, assess, ignoring_unknowns
from quakerisk.batches import frames, groups, rankings, tallies
from quakerisk.batches.event_curve import ZoneAndCellSums
from quakerisk.batches.frames import Computed, Tally, series
from quakerisk.batches.loss_curve import by_events
from quakerisk.engine.arrays import Bools
from quakerisk.engine.zone_losses import ZoneSums
from quakerisk.inputs.buildings import Buildings, Labels
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.options import Options
from quakerisk.schemas.portfolio import PortfolioOptions, Totals, WorstBuilding

RATIO = "retrofit_benefit_cost_ratio"
# The orders that results are offered in, and whether the worst or best rows have high values.
ORDERS = {
    "governing_collapse_rate": True,
    "screening_score": False,
    "collapse_annual_rate": True,
    "loss_annual": True,
    "casualties_annual_deaths": True,
    RATIO: True,
}
_RISKS = ("governing_collapse_rate", "loss_annual_ratio", "casualties_annual_deaths")
MEASURES = tuple(Totals.model_fields)
LISTED_WORST, LISTED_RETROFITS = rankings.LISTED_WORST, rankings.LISTED_RETROFITS
worst_first, best_first = rankings.worst_first, rankings.best_first


def period_name(years: float) -> str:
    return f"{years:.12g}"


@ignoring_unknowns
def assess_chunk(
    buildings: Buildings,
    lines: pl.Series,
    ids: pl.Series,
    carried: list[pl.Series],
    sources: Sources,
    options: Options,
    notes: Notes,
    check: Callable[[], None] = lambda: None,
) -> Computed:
    """`carried` are the user's other columns, which pass through. `check` may end the work."""
    zones = _zones(buildings, options.zone_degrees)
    # Which rows are rejected is not yet known, so a zone in this chunk settles nothing.
    if by_events(options, has_named_zones=False):
        sums: ZoneSums = ZoneAndCellSums(zones.codes, buildings)
    else:
        sums = ZoneSums(zones.codes, buildings.replacement_value)
    assessed = assess(buildings, sources, options, notes, sums, check)
    head = [lines.alias("row"), ids.alias("id"), *frames.status_columns(notes)]
    figures = _figures(assessed)
    ours = pl.DataFrame([*head, *figures])
    keys = ours.select(
        "status", *ORDERS, "retrofit_cost", "retrofit_benefits_total", id_hash=frames.ID_HASH
    )
    check()
    table = _measured(assessed, ours, zones)
    tally = tallies.common_tally(assessed.described, ours) | _tally(assessed, table, zones, sums)
    if isinstance(sums, ZoneAndCellSums) and by_events(options, tally["named_zones"].item()):
        tally |= sums.tally(assessed.described.site.hazard)
    if isinstance(options, PortfolioOptions) and options.group_by:
        tally |= groups.tally(options.group_by, carried, _with_rejected(table))
    return Computed(
        pl.DataFrame([*head, *frames.users_columns(carried, ours.columns), *figures]),
        keys,
        tally,
        frames.places(ours, "governing_collapse_rate"),
    )


def _figures(assessed: Assessed) -> list[pl.Series]:
    described = assessed.described
    kept, columns = ~described.notes.rejected, []
    columns.append(series("governing_collapse_rate", governing_collapse_rate(assessed), kept))
    for name, block in blocks_of(assessed).items():
        present = block.present & kept
        for field, column in block.fields.items():
            # A rejected row keeps its place, so that a map can show it.
            shown = np.ones_like(kept) if field in ("lat", "lon") else present
            columns.append(series(f"{name}_{field}", column, shown))
        if name == "screening":
            columns.append(frames.codes("screening_reasons", described.screening.reasons, present))
        if name == "loss":
            means = assessed.damage.mean_ratios.T * described.buildings.replacement_value
            for years, mean in zip(described.options.return_periods, means, strict=True):
                columns.append(series(f"loss_rp_{period_name(years)}", mean, present))
    return columns


def _zones(buildings: Buildings, degrees: float | None) -> Labels[str]:
    named = buildings.zone
    if degrees is None:
        return named
    cells = np.floor(np.array([buildings.lat, buildings.lon]) / degrees + 1e-9)
    placed = ~np.isnan(cells.sum(axis=0)) & ~named.known
    packed, codes = np.unique(
        cells[0, placed] * 1e5 + (cells[1, placed] + 5e4), return_inverse=True
    )
    south, west = np.divmod(packed, 1e5)
    names = [
        f"{y * degrees:.6g},{(x - 5e4) * degrees:.6g}" for y, x in zip(south, west, strict=True)
    ]
    all_codes = named.codes.copy()
    all_codes[placed] = len(named.values) + codes
    return Labels(all_codes, [*named.values, *names])


def _measured(assessed: Assessed, results: pl.DataFrame, zones: Labels[str]) -> pl.DataFrame:
    """Return what each row adds to the totals, and what they are broken down and ranked by."""
    described = assessed.described
    buildings, kept = described.buildings, ~described.notes.rejected
    count = pl.col("buildings")
    table = results.lazy().with_columns(
        series("building_type", tallies.building_types(described), kept),
        series("zone", zones, kept),
        series("replacement_value", buildings.replacement_value, np.ones_like(kept)),
        buildings=frames.building_counts(buildings),
    )
    return table.select(
        *dict.fromkeys((*WorstBuilding.model_fields, "zone", "replacement_value", "buildings")),
        "status",
        "retrofit_casualty_model",
        has_risk=pl.any_horizontal(pl.col(_RISKS).is_not_null()),
        benefit_cost_ratio=RATIO,
        site_class="site_site_class",
        annual_loss="loss_annual",
        annual_contents="loss_annual_contents",
        annual_collapses=pl.col("collapse_annual_rate") * count,
        governing_annual_collapses=pl.col("governing_collapse_rate") * count,
        annual_deaths="casualties_annual_deaths",
        annual_major_injuries="casualties_annual_major_injuries",
        annual_minor_injuries="casualties_annual_minor_injuries",
        detailed_evaluations=pl.col("screening_detailed_evaluation") * count,
    ).collect()


def _with_rejected(table: pl.DataFrame) -> pl.DataFrame:
    """Return every row's measures, a rejected row adding to nothing but the count of such."""
    kept = table["status"] == "assessed"
    measures = table.select(pl.when(kept).then(name).alias(name) for name in MEASURES)
    return tallies.with_coverage(measures, MEASURES).with_columns(rows=kept, rejected=~kept)


def _tally(assessed: Assessed, rows: pl.DataFrame, zones: Labels[str], by_zone: ZoneSums) -> Tally:
    buildings, kept = assessed.described.buildings, ~assessed.described.notes.rejected
    table = rows.filter(status="assessed")
    rejected = rows.select("status", "replacement_value").filter(status="rejected")
    measures = tallies.with_coverage(table, MEASURES)
    names = ("building_type", "site_class", "zone")
    sums = tallies.summed_by_each(measures, [table[name] for name in names])
    tally = {name: each.cast({"key": pl.String}) for name, each in zip(names, sums, strict=True)}
    valued = kept & ~np.isnan(assessed.damage.annual_ratio * buildings.replacement_value)
    ranked = table.select(*WorstBuilding.model_fields, "buildings").filter(
        pl.col("governing_collapse_rate").is_not_null() | pl.col("screening_score").is_not_null()
    )
    ranked = rankings.worst_bands(ranked).cast({"building_type": pl.String})
    return tally | {
        "scores": tallies.summed(measures.select("rows"), table["screening_score"]).drop_nulls(),
        "worst": worst_first(ranked.drop("buildings")),
        **rankings.tally_worst_groups(ranked),
        "best": best_first(table.select("row", "id", "benefit_cost_ratio")),
        "rejected_value": tallies.summed(
            tallies.with_coverage(rejected, ["replacement_value"]), rejected["status"]
        ),
        "models": table.select(pl.col("retrofit_casualty_model").unique().cast(pl.String)),
        "with_risk": table.select(pl.col("has_risk").any()),
        "zone_losses": _zone_losses(assessed, zones, by_zone, valued),
        "return_periods": _return_period_losses(assessed, valued),
        "named_zones": pl.DataFrame({"any": [bool(buildings.zone.known[kept].any())]}),
    }


def _zone_losses(
    assessed: Assessed, zones: Labels[str], sums: ZoneSums, covered: Bools
) -> pl.DataFrame:
    """Each zone's loss under the shaking of each annual rate, and the box that holds its rows."""
    buildings = assessed.described.buildings
    places = pl.DataFrame({"zone": zones.codes, "lat": buildings.lat, "lon": buildings.lon})
    lat, lon = pl.col("lat"), pl.col("lon")
    boxes = (
        places.filter(covered)
        .group_by("zone")
        .agg(south=lat.min(), west=lon.min(), north=lat.max(), east=lon.max())
    )
    used = boxes["zone"].to_numpy()
    names = pl.Series("name", [zones.values[code] for code in used], pl.String)
    losses = pl.Series("losses", sums.losses[used], pl.Array(pl.Float64, sums.losses.shape[1]))
    return boxes.drop("zone").with_columns(names, losses).sort("name")


def _return_period_losses(assessed: Assessed, covered: Bools) -> pl.DataFrame:
    value, damage = assessed.described.buildings.replacement_value, assessed.damage
    rows = slice(None) if covered.all() else covered
    return pl.DataFrame(
        {
            "key": np.array(assessed.described.options.return_periods, np.float64),
            "loss": value[rows] @ damage.held_ratios[rows],
            "beyond_curve": [
                np.count_nonzero(np.isnan(each)) for each in damage.mean_ratios[rows].T
            ],
        }
    )
