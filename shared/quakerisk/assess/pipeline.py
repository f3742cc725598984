"""The one path that every building takes, alone or among a million."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version

import numpy as np

from quakerisk.assess.damage.annual import assess_damage
from quakerisk.assess.damage.consequences import ZERO_RATE
from quakerisk.assess.damage.figures import Damage
from quakerisk.assess.damage.irregularity import collapse_factor, note_irregular
from quakerisk.assess.damage.retrofit import Retrofit, assess_retrofit
from quakerisk.assess.damage.selection import OCCUPANCY_DEFAULT, Selection, select
from quakerisk.assess.rejections import reject_empty
from quakerisk.assess.screening.score_risk import ScoreRisk, score_risk
from quakerisk.assess.screening.scoring import Screening, screen
from quakerisk.assess.site.conditions import Site, assess_site
from quakerisk.engine.arrays import Bools
from quakerisk.engine.zone_losses import ZoneSums
from quakerisk.inputs.buildings import Buildings
from quakerisk.inputs.hazard import HazardSource
from quakerisk.inputs.library import Function, Libraries
from quakerisk.inputs.notes import Notes
from quakerisk.schemas.assessment import DataVersion, Provenance
from quakerisk.schemas.options import Options

VERSION = version("quakerisk")


@dataclass(frozen=True)
class Sources:
    """Where hazard and fragilities come from. `fragility`, if given, serves every row."""

    hazard: HazardSource
    libraries: Libraries
    fragility: Function | None = None


@dataclass(frozen=True)
class Described:
    """What is known of each building before any risk is integrated."""

    buildings: Buildings
    options: Options
    notes: Notes
    hazard_origin: DataVersion
    site: Site
    screening: Screening
    selection: Selection

    def provenance(self, row: int) -> Provenance:
        function = self.selection.functions[row]
        return Provenance(
            version=VERSION,
            hazard_set=self.hazard_origin if self.site.hazard.found[row] else None,
            library=function.origin if function else None,
        )


@dataclass(frozen=True)
class Assessed:
    described: Described
    score_risk: ScoreRisk
    damage: Damage
    retrofit: Retrofit


# NaN stands for "not known" throughout, so arithmetic on it is expected.
ignoring_unknowns = np.errstate(invalid="ignore", divide="ignore", over="ignore")


@ignoring_unknowns
def describe(buildings: Buildings, sources: Sources, options: Options, notes: Notes) -> Described:
    site = assess_site(buildings, sources.hazard, options, notes)
    screening = screen(buildings, site, options, notes)
    selection = select(
        buildings, site, screening.structure, sources.fragility, sources.libraries, options, notes
    )
    return Described(buildings, options, notes, sources.hazard.origin, site, screening, selection)


@ignoring_unknowns
def assess(
    buildings: Buildings,
    sources: Sources,
    options: Options,
    notes: Notes,
    zones: ZoneSums | None = None,
    check: Callable[[], None] = lambda: None,
) -> Assessed:
    """Compute every block that each row's inputs allow, and reject rows that allow none.

    `check` is called between the long steps, so that it can end the work by raising.
    """
    described = describe(buildings, sources, options, notes)
    check()
    site, screening, selection = described.site, described.screening, described.selection
    structure = screening.structure
    risk = score_risk(buildings, site, screening, options, notes)
    factor = collapse_factor(screening)
    check()
    damage = assess_damage(buildings, site, structure, selection, options, notes, zones, factor)
    check()
    retrofit = assess_retrofit(buildings, structure, selection, damage, options.retrofit, notes)
    integrated = ~np.isnan(damage.state_rates[:, 0])
    _note_fragilities(described, risk, damage, integrated, retrofit.present)
    reject_empty(site, screening, integrated, notes)
    return Assessed(described, risk, damage, retrofit)


def _note_fragilities(
    described: Described, risk: ScoreRisk, damage: Damage, integrated: Bools, retrofitted: Bools
) -> None:
    buildings, notes = described.buildings, described.notes
    selection = described.selection
    library = selection.functions.map(lambda f: f.origin.name if f else "")
    notes.warn(integrated & (library == "hazus") & (buildings.lon > -100), "hazus_outside_west")
    notes.warn(integrated & (library == "portland"), "portland_duration")
    note_irregular(buildings, described.screening, selection, integrated, notes)
    ratio = risk.annual_rate / damage.collapse_rate
    notes.warn((ratio > 10) | (ratio < 0.1), "estimates_differ")
    notes.warn(
        ~np.isnan(damage.collapse_rate) & ~np.isfinite(damage.ln_collapse_at_mce),
        "no_collapse_score",
    )
    notes.warn(damage.collapse_rate == 0, *ZERO_RATE)
    use_matters = (integrated & selection.by_occupancy) | retrofitted
    notes.assume(use_matters & ~buildings.occupancy.known, *OCCUPANCY_DEFAULT)
