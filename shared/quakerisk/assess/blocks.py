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


@ignoring_unknowns
def blocks_of(assessed: Assessed) -> dict[str, Block]:
    described, damage, retrofit = assessed.described, assessed.damage, assessed.retrofit
    buildings, options, screening = described.buildings, described.options, described.screening
    functions = described.selection.functions
    names = Labels(functions.codes, [f.name if f else None for f in functions.values])
    model = Labels.of(CASUALTY_MODELS, damage.casualty_model)

    def risk(rate: Floats, score: Floats) -> dict[str, Column]:
        risk_score = scores.risk_score(rate, options.years)
        within = scores.probability_within(rate, options.years)
        return {"probability": within, "risk_score": risk_score, "pmfr": risk_score - score}

    screened: dict[str, Column] = {
        "edition": Labels(np.zeros(len(buildings), np.intp), (options.edition,)),
        "region": Labels.of(REGIONS, screening.region),
        "building_type": Labels(screening.structure.type + 1, (UNKNOWN_TYPE, *TYPES)),
        "basic_score": screening.scores.basic,
        "minimum_score": screening.scores.minimum,
        "level1_score": screening.scores.level1,
        "level2_score": screening.scores.level2,
        "score": screening.scores.final,
        "detailed_evaluation": screening.detailed_evaluation,
        "period": assessed.score_risk.period,
        "annual_collapse_rate": assessed.score_risk.annual_rate,
        **risk(assessed.score_risk.annual_rate, screening.scores.final),
    }
    score = scores.score(damage.ln_collapse_at_mce)
    collapse: dict[str, Column] = {
        "fragility": names,
        "imt": Labels(functions.codes, [f.imt if f else None for f in functions.values]),
        "mce_intensity": damage.mce,
        "probability_at_mce": np.exp(damage.ln_collapse_at_mce),
        "score": score,
        "annual_rate": damage.collapse_rate,
        **risk(damage.collapse_rate, score),
    }
    loss: dict[str, Column] = {
        "fragility": names,
        "annual_ratio": damage.annual_ratio,
        "annual": damage.annual_ratio * buildings.replacement_value,
    }
    minor, major, deaths = damage.casualties.T
    casualties: dict[str, Column] = {
        "model": model,
        "annual_deaths": deaths * buildings.occupants,
        "annual_major_injuries": major * buildings.occupants,
        "annual_minor_injuries": minor * buildings.occupants,
        "individual_risk": deaths,
    }
    retrofitted: dict[str, Column] = {
        "cost": retrofit.cost,
        **{f"benefits_{name}": benefit for name, benefit in retrofit.benefits.items()},
        "benefit_cost_ratio": retrofit.benefit_cost_ratio,
        "life_safety_ratio": retrofit.life_safety_ratio,
        "break_even_occupants": retrofit.break_even_occupants,
        "casualty_model": model,
    }
    return {
        "site": site_block(described),
        "screening": Block(screening.present, screened),
        "collapse": Block(~np.isnan(damage.collapse_rate), collapse),
        "loss": Block(~np.isnan(damage.annual_ratio), loss),
        "casualties": Block(damage.casualty_model >= 0, casualties),
        "retrofit": Block(retrofit.present, retrofitted),
    }


def governing_collapse_rate(assessed: Assessed) -> Floats:
    return np.fmax(assessed.score_risk.annual_rate, assessed.damage.collapse_rate)
