"""One chunk of an earthquake job: its result rows, and its share of the summary."""

import re

import numpy as np
import polars as pl

from quakerisk.assess.earthquake import Struck, assess_earthquake
from quakerisk.assess.pipeline import Sources, ignoring_unknowns
from quakerisk.batches import frames, groups, inspection, tallies
from quakerisk.batches.frames import Computed, Tally, series
from quakerisk.catalog.consequences import DAMAGE_STATES
from quakerisk.engine.arrays import Bools, Floats
from quakerisk.inputs.buildings import Buildings, Column, Labels
from quakerisk.inputs.library import Function, Library
from quakerisk.inputs.notes import Notes
from quakerisk.inputs.shakemap import ShakeMap
from quakerisk.schemas.earthquakes import EarthquakeOptions, EarthquakeTotals

ORDERS = dict.fromkeys(
    (
        "collapse_probability",
        "loss_ratio",
        "loss_mean",
        "deaths",
        "major_injuries",
        "minor_injuries",
    ),
    True,
)
MEASURES = tuple(EarthquakeTotals.model_fields)
NO_DAMAGE = "none"
PGA_BOUNDS = (0.05, 0.1, 0.2, 0.4, 0.8)
PGA_BANDS = (
    *("under 0.05 g", "0.05 to 0.1 g", "0.1 to 0.2 g", "0.2 to 0.4 g", "0.4 to 0.8 g"),
    "0.8 g and over",
)
_MOST_STATES = 16


def _state_names(function: Function | None) -> list[str]:
    names = function.state_names if function else ()
    return [re.sub(r"\W+", "_", name.strip().lower()) for name in names]


def listed_states(library: Library) -> list[str]:
    """Return the states that have a column: the same in every chunk, whatever its rows name."""
    own = (name for function in library.functions for name in _state_names(function))
    listed = [name for name in dict.fromkeys(own) if name != NO_DAMAGE][:_MOST_STATES]
    return list(dict.fromkeys([*listed, *DAMAGE_STATES]))


@ignoring_unknowns
def shake_chunk(
    shakemap: ShakeMap,
    buildings: Buildings,
    lines: pl.Series,
    ids: pl.Series,
    carried: list[pl.Series],
    sources: Sources,
    options: EarthquakeOptions,
    notes: Notes,
) -> Computed:
    """`carried` are the user's other columns, which pass through unchanged."""
    struck = assess_earthquake(shakemap, buildings, sources, options, notes)
    states = _by_state(struck, listed_states(sources.libraries(options.library)))
    head = [lines.alias("row"), ids.alias("id"), *frames.status_columns(notes)]
    figures = _figures(struck, states)
    ours = pl.DataFrame([*head, *figures])
    table = ours.with_columns(
        building_type="screening_building_type",
        replacement_value=pl.Series(buildings.replacement_value, nan_to_null=True),
        buildings=frames.building_counts(buildings),
        off_map=pl.Series(struck.off_map),
    )
    measures = _measures(table, states, ~notes.rejected)
    tally = tallies.common_tally(struck.described, ours) | _tally(struck, table, measures)
    return Computed(
        pl.DataFrame([*head, *frames.users_columns(carried, ours.columns), *figures]),
        ours.select("status", *ORDERS, id_hash=frames.ID_HASH),
        tally | groups.tally(options.group_by, carried, measures),
        frames.places(ours, "collapse_probability"),
    )


def _by_state(struck: Struck, listed: list[str]) -> dict[str, tuple[Floats, Floats]]:
    """Return, for no damage and each listed state, the chance of reaching it and of the next."""
    functions, reached = struck.described.selection.functions, struck.damage.states
    ladders = [[NO_DAMAGE, *own] if (own := _state_names(f)) else [] for f in functions.values]
    unlisted = np.array([not set(own[1:]) <= set(listed) for own in ladders])
    struck.described.notes.warn(unlisted[functions.codes], "states_not_listed")
    # From "no damage or worse", which is certain, to beyond the worst state, which is not reached.
    chances, rows = np.pad(reached, ((0, 0), (1, 1)), constant_values=1.0), np.arange(len(reached))
    chances[rows, np.array([len(own) for own in ladders])[functions.codes]] = 0.0
    states = {}
    for state in (NO_DAMAGE, *listed):
        step = np.array([own.index(state) if state in own else -1 for own in ladders])[
            functions.codes
        ]
        states[state] = np.where(step >= 0, chances[rows, step], np.nan), chances[rows, step + 1]
    return states


def _figures(struck: Struck, states: dict[str, tuple[Floats, Floats]]) -> list[pl.Series]:
    described, shaking, damage = struck.described, struck.shaking, struck.damage
    buildings, functions = described.buildings, described.selection.functions
    minor, major, deaths = damage.casualties.T * buildings.occupants
    # A rejected row keeps its place and its shaking, which are worth knowing by themselves.
    of_place = {
        "site_lat": buildings.lat,
        "site_lon": buildings.lon,
        "shaking_pga": shaking["PGA"],
        "shaking_sa03": shaking["SA(0.3)"],
        "shaking_sa10": shaking["SA(1.0)"],
    }
    of_building: dict[str, Column] = {
        "screening_building_type": tallies.building_types(described),
        "fragility": Labels(functions.codes, [f.name if f else None for f in functions.values]),
        **{f"damage_{name}": pair[0] for name, pair in states.items() if name != NO_DAMAGE},
        "collapse_probability": damage.collapse,
        "loss_ratio": damage.loss_ratio,
        "loss_mean": damage.loss_ratio * buildings.replacement_value,
        "loss_contents_mean": damage.contents_ratio * buildings.contents_value,
        "deaths": deaths,
        "major_injuries": major,
        "minor_injuries": minor,
    }
    kept = ~described.notes.rejected
    return [series(name, column, np.ones_like(kept)) for name, column in of_place.items()] + [
        series(name, column, kept) for name, column in of_building.items()
    ]


def _measures(
    table: pl.DataFrame, states: dict[str, tuple[Floats, Floats]], kept: Bools
) -> pl.DataFrame:
    """Return what each row adds to the totals. A rejected one adds only to the count of such."""
    count = table["buildings"].to_numpy()
    totals = table.with_columns(
        pl.when(pl.Series(kept)).then(pl.col("buildings", "replacement_value")),
        collapses=pl.col("collapse_probability") * pl.col("buildings"),
        loss="loss_mean",
        contents_loss="loss_contents_mean",
    )
    by_state = [
        column
        for name, (reached, next_reached) in states.items()
        for column in (
            series(f"reaching {name}", reached * count, kept),
            series(f"in {name}", (reached - next_reached) * count, kept),
            pl.Series(f"having {name}", kept & ~np.isnan(reached)),
        )
    ]
    measures = tallies.with_coverage(totals, MEASURES)
    return measures.with_columns(*by_state, rows=pl.Series(kept), rejected=pl.Series(~kept))


def _tally(struck: Struck, table: pl.DataFrame, measures: pl.DataFrame) -> Tally:
    kept = ~struck.described.notes.rejected
    bands = np.searchsorted(PGA_BOUNDS, struck.shaking["PGA"], side="right")
    keys = (
        series("shaking", Labels(bands, PGA_BANDS), kept),
        table["building_type"],
        series("zone", struck.described.buildings.zone, kept),
    )
    measures, rejected = measures.drop("rejected").filter(kept), table.filter(~kept)
    return {
        **{k.name: tallies.summed(measures, k.filter(kept)).cast({"key": pl.String}) for k in keys},
        **inspection.tally(table.filter(kept)),
        "rejected": listed_rejections(rejected.select("row", "id", "error", "off_map")),
        "left_out": tallies.summed(
            tallies.with_coverage(rejected, ["replacement_value", "off_map"]), rejected["status"]
        ),
    }


def listed_rejections(rejected: pl.DataFrame) -> pl.DataFrame:
    """Rows off the map come last: there may be so many that they would hide a row to be mended."""
    return rejected.sort("off_map", maintain_order=True).head(tallies.LISTED_REJECTIONS)
