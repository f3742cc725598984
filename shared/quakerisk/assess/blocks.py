"""Name the results. The answer for one building and a portfolio's row are both read from here."""

from dataclasses import dataclass

import numpy as np

from quakerisk.assess.damage.consequences import CASUALTY_MODELS
from quakerisk.assess.pipeline import Assessed, Described, ignoring_unknowns
from quakerisk.engine import scores
from quakerisk.engine.arrays import Bools, Floats
from quakerisk.inputs.buildings import Column, Labels
from quakerisk.schemas.vocabulary import REGIONS, SITE_CLASSES, TYPES, UNKNOWN_TYPE


@dataclass(frozen=True)
class Block:
    """A block's scalar fields, which count only in the rows where it is `present`."""

    present: Bools
    fields: dict[str, Column]


def site_block(described: Described) -> Block:
    site, buildings = described.site, described.buildings
    found = site.hazard.found
    fields: dict[str, Column] = {
        "hazard_set": Labels(found.astype(np.intp), (None, described.hazard_origin.name)),
        "lat": buildings.lat,
        "lon": buildings.lon,
        "grid_step": site.hazard.grid_step,
        "distance_km": site.hazard.distance_km,
        "site_class": Labels.of(SITE_CLASSES, site.soil),
        "ss": site.ss,
        "s1": site.s1,
        "sms": site.sms,
        "sm1": site.sm1,
        "seismicity_region": Labels.of(REGIONS, site.region),
    }
    return Block(found | (site.region >= 0), fields)


def _risk_fields(rate: Floats, score: Floats, years: float) -> dict[str, Column]:
    risk_score = scores.risk_score(rate, years)
    within = scores.probability_within(rate, years)
    return {"probability": within, "risk_score": risk_score, "pmfr": risk_score - score}


def _of_functions(described: Described, attribute: str) -> Labels[str]:
    functions = described.selection.functions
    return Labels(functions.codes, [getattr(f, attribute, None) for f in functions.values])


def _screening_block(assessed: Assessed) -> Block:
    screening, options = assessed.described.screening, assessed.described.options
    risk = assessed.score_risk
    fields: dict[str, Column] = {
        "edition": Labels(np.zeros(len(risk.period), np.intp), (options.edition,)),
        "region": Labels.of(REGIONS, screening.region),
        "building_type": Labels(screening.structure.type + 1, (UNKNOWN_TYPE, *TYPES)),
        "basic_score": screening.scores.basic,
        "minimum_score": screening.scores.minimum,
        "level1_score": screening.scores.level1,
        "level2_score": screening.scores.level2,
        "score": screening.scores.final,
        "detailed_evaluation": screening.detailed_evaluation,
        "period": risk.period,
        "annual_collapse_rate": risk.annual_rate,
        **_risk_fields(risk.annual_rate, screening.scores.final, options.years),
    }
    return Block(screening.present, fields)


def _collapse_block(assessed: Assessed) -> Block:
    described, damage = assessed.described, assessed.damage
    score = scores.score(damage.ln_collapse_at_mce)
    fields: dict[str, Column] = {
        "fragility": _of_functions(described, "name"),
        "imt": _of_functions(described, "imt"),
        "fraction": damage.collapse_fraction,
        "mce_intensity": damage.mce,
        "probability_at_mce": np.exp(damage.ln_collapse_at_mce),
        "score": score,
        "annual_rate": damage.collapse_rate,
        **_risk_fields(damage.collapse_rate, score, described.options.years),
    }
    return Block(~np.isnan(damage.collapse_rate), fields)


def _loss_block(assessed: Assessed) -> Block:
    described, damage = assessed.described, assessed.damage
    fields: dict[str, Column] = {
        "fragility": _of_functions(described, "name"),
        "annual_ratio": damage.annual_ratio,
        "annual": damage.annual_ratio * described.buildings.replacement_value,
        "annual_contents_ratio": damage.contents_ratio,
        "annual_contents": damage.contents_ratio * described.buildings.contents_value,
    }
    return Block(~np.isnan(damage.annual_ratio), fields)


def _casualties_block(assessed: Assessed) -> Block:
    damage, occupants = assessed.damage, assessed.described.buildings.occupants
    minor, major, deaths = damage.casualties.T
    fields: dict[str, Column] = {
        "model": Labels.of(CASUALTY_MODELS, damage.casualty_model),
        "annual_deaths": deaths * occupants,
        "annual_major_injuries": major * occupants,
        "annual_minor_injuries": minor * occupants,
        "individual_risk": deaths,
    }
    return Block(damage.casualty_model >= 0, fields)


def _retrofit_block(assessed: Assessed) -> Block:
    retrofit = assessed.retrofit
    fields: dict[str, Column] = {
        "cost": retrofit.cost,
        **{f"benefits_{name}": benefit for name, benefit in retrofit.benefits.items()},
        "benefit_cost_ratio": retrofit.benefit_cost_ratio,
        "life_safety_ratio": retrofit.life_safety_ratio,
        "break_even_occupants": retrofit.break_even_occupants,
        "casualty_model": Labels.of(CASUALTY_MODELS, assessed.damage.casualty_model),
    }
    return Block(retrofit.present, fields)


@ignoring_unknowns
def blocks_of(assessed: Assessed) -> dict[str, Block]:
    return {
        "site": site_block(assessed.described),
        "screening": _screening_block(assessed),
        "collapse": _collapse_block(assessed),
        "loss": _loss_block(assessed),
        "casualties": _casualties_block(assessed),
        "retrofit": _retrofit_block(assessed),
    }


def governing_collapse_rate(assessed: Assessed) -> Floats:
    return np.fmax(assessed.score_risk.annual_rate, assessed.damage.collapse_rate)
