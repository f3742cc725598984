"""Our error against each published result. `python -m tests.support.published` prints them all."""

import json
import re
from functools import cache
from itertools import product
from statistics import geometric_mean

import numpy as np
import polars as pl

from quakerisk.catalog import consequences
from quakerisk.catalog.published import read_table
from quakerisk.engine import p695, retrofit
from quakerisk.engine.cleaning import clean_curves
from quakerisk.engine.risk_target import mapped_motion
from quakerisk.schemas import tools
from quakerisk.tools import analyses, opinions
from tests.support import local
from tests.support.files import EXPECTED, SAMPLES, expected

FIRST_RELEASE = {"library": "hazus", "score_anchor": "site", "hazard_set": "conus-2008"}
YEARS_BUILT = {1930: 0.15, 1960: 0.4, 1990: 0.45}
# The printed class contradicts the printed Fv at these sites.
CORRECTED_CLASSES = {"high-15": "B", "high-23": "C", "medium-01": "C", "medium-02": "D"}
EXPERTS = [0.14, 0.4, 0.5, 5, 10, 12, 15, 20.5, 23, 25, 28.5, 35, 37, 40, 50, 80]
KOBE = [0.045, 0.034, 0.04, 0.075, 0.118, 0.115, 0.226, 0.133, 0.222, 0.146, 0, 0.012, 0.015]
KOBE += [0.026, 0.012, 0.02, 0.019, 0.052, 0, 0.055]
XIAN = [(1.06, 0.402, 0.062, 2.66), (0.96, 0.462, 0.053, 2.09), (1.42, 0.413, 0.022, 3.46)]


def worked_examples():
    """Return {(building, block, field): (ours, theirs)}."""
    pairs = {}
    for example in json.loads((EXPECTED / "worked_examples.json").read_text()):
        answer = local.assess(example["building"], **FIRST_RELEASE)
        for block, fields in example["expected"].items():
            for field, value in fields.items():
                pairs[answer["id"], block, field] = answer[block][field], value
    return pairs


def spectrum_examples():
    """Return {(example, block, field): (ours, theirs)}."""
    pairs = {}
    for index, example in enumerate(json.loads((EXPECTED / "spectrum_examples.json").read_text())):
        answer, blocks = (
            local.assess(example["building"], **example["options"]),
            example["expected"],
        )
        (point,) = (each for each in answer["loss"]["curve"] if each["return_period"] == 475)
        pairs[index, "loss", "at 475 years"] = point["mean_ratio"], blocks.pop("loss_ratio_475")
        for block, fields in blocks.items():
            for field, value in fields.items():
                pairs[index, block, field] = answer[block][field], value
    return pairs


def hazus_pga_medians():
    """The gap in ln between Hazus's PGA medians and the reference PGA of its structural ones."""
    spectra, errors = local.library("hazus-spectrum"), []
    for function in local.library("hazus").functions:
        spectrum = spectra.find(function.given.id).spectrum
        ours = spectrum.capacity.reference_pga(spectrum.medians[0])
        errors.extend(np.log(ours / [state.median for state in function.given.states]))
    return np.abs(errors)


def over_the_risk_index(**options):
    """Our annual loss of buildings and contents over that of FEMA's Index, by county."""
    rows, stock = [], expected("nri_stock")
    for county in expected("nri_counties"):
        places = [place.split(":") for place in county["places"].split()]
        for (lat, lon), kind, (year, of_year) in product(places, stock, YEARS_BUILT.items()):
            share = float(kind["share"]) * of_year / len(places)
            rows.append(
                {"id": county["county"], "lat": lat, "lon": lon, "site_class": "D"}
                | {name: kind[name] for name in ("building_type", "stories", "occupancy")}
                | {"year_built": year, "replacement_value": share * float(county["building_value"])}
                | {"contents_value": share * float(county["contents_value"])}
            )
    results, _ = local.portfolio(pl.DataFrame(rows), **options)
    losses = results.group_by("id").agg(
        (pl.col("loss_annual") + pl.col("loss_annual_contents")).sum()
    )
    ours = dict(losses.iter_rows())
    return {
        c["county"]: ours[c["county"]] / float(c["annual_loss"]) for c in expected("nri_counties")
    }


def usgs_motions():
    text, errors = (SAMPLES / "usgs" / "rtgm_34_cities.txt").read_text(), []
    for period, *lists, motion in re.findall(
        r"period: (.*)\nsa: (.*)\nafe: (.*)\nrtgm: (.*)", text
    ):
        levels, rates = (np.array(each.split(","), float) for each in lists)
        ours = mapped_motion(clean_curves(levels, rates[None]).curves())[0]
        errors.append(ours * (1.1 if period.strip() == "0p20" else 1.3) / float(motion) - 1)
    return np.abs(errors)


def thesis_sites():
    return {
        row["site"]: {
            "id": row["site"],
            "lat": float(row["lat"]),
            "lon": float(row["lon"]),
            "site_class": CORRECTED_CLASSES.get(row["site"], row["site_class"]),
        }
        for row in expected("thesis_sites")
    }


def _printed(column):
    return {
        (r["site"], r["archetype"]): float(r[column])
        for r in expected("thesis_results")
        if r[column]
    }


def _errors(rows, ours, printed):
    found = rows.filter(status="assessed").select("id", "fragility", ours).iter_rows()
    keyed = {(site, name.removeprefix("p695/")): value for site, name, value in found}
    return {key: abs(keyed[key] - value) for key, value in printed.items() if key in keyed}


@cache
def thesis_scores():
    """Errors by (site, archetype), from the printed SM1, for the periods at which it governs."""
    sm1 = {row["site"]: float(row["sm1"]) for row in expected("thesis_sites")}
    sites = [
        {"id": name, "s1": value, "ss": 10, "site_class": "BC", "lat": 40, "lon": -100}
        for name, value in sm1.items()
    ]
    long = [
        f"p695/{r['archetype']}"
        for r in read_table("p695_archetypes")
        if float(r["period_s"]) > 0.6
    ]
    return _errors(local.study(sites=sites, fragilities=long)[0], "score", _printed("score"))


@cache
def thesis_risk_scores():
    curves = local.hazard_set(
        {"SA1P0.csv": EXPECTED / "thesis_site_curves_SA1P0.csv"}, vs30=760, limit_km=1
    )
    options = {"period_scaling": False}
    sites = list(thesis_sites().values())
    rows, _ = local.study(on=curves, sites=sites, fragilities=["p695/*"], options=options)
    return _errors(rows, "risk_score_50", _printed("risk_score_50"))


def portland_mean_damage():
    def ours(row):
        building = {"fragility": f"portland/{row['building_type']}-{row['soil']}"}
        return 100 * local.scenarios(building, [float(row["pga_g"])])["scenarios"][0]["mean_ratio"]

    return np.abs(
        [ours(r) - float(r["mean_damage_percent"]) for r in expected("portland_mean_damage")]
    )


def atc13_casualties():
    rows = np.array([list(row.values()) for row in expected("atc13_casualty_by_percent")], float)
    return np.abs(1000 * consequences.atc13_casualty_rates(rows[:, 0] / 100).T - rows[:, 1:])


def retrofit_costs():
    """Printed minus ours, by (use, group, size), through a whole assessment in 1995 dollars."""
    types = {
        r["cost_group"]: r["building_types"].split()[0]
        for r in read_table("retrofit_structural_cost")
    }
    uses = {"commercial": "COM1", "institutional": "EDU1", "industrial": "IND2"}
    areas, gaps = {"small": 5e3, "medium": 2e4, "large": 7e4, "very_large": 2e5}, {}
    for row in expected("retrofit_total_cost"):
        use, group, size, printed = row.values()
        building = local.SHOP | {
            "building_type": types[group],
            "occupancy": uses[use],
            "floor_area": areas[size],
        }
        cost = local.assess(building, retrofit={"price_index": 1})["retrofit"]["cost"]
        gaps[use, int(group), size] = float(printed) - cost / areas[size]
    return gaps


def cost_erratum(group, size):
    return 2.70 if group == 8 else -0.12 if (group, size) == (7, "medium") else 0


def present_values():
    rows = (
        [float(cell) for cell in row.values()] for row in expected("present_value_coefficients")
    )
    return np.abs([retrofit.present_value(rate, years) - printed for years, rate, printed in rows])


def spectral_shape_factors():
    def ours(row):
        category = "Dmax" if row["sdc"] == "Dmax" else "Dmin"
        return p695.spectral_shape_factor(
            *np.array([[row["period_s"]], [row["mu_t"]]], float), category
        )[0]

    return np.abs(
        [ours(r) - float(r["ssf_tabulated"]) for r in expected("p695_spectral_shape_factor")]
    )


def acceptable_margins():
    rows = read_table("p695_performance_groups")
    beta, printed = np.array([(r["beta"], r["acceptable_acmr_10"]) for r in rows], float).T
    return np.abs(p695.acceptable_acmr(beta, 0.1) - printed)


def ems98_ranges():
    errors = []
    for row in expected("ems98_collapse_ranges"):
        request = tools.Ems98Request(
            structure=row["structure"], intensities=[int(row["intensity"])]
        )
        (ours,) = opinions.ems98_ranges(request).ranges
        errors.append(
            [
                100 * ours.low - float(row["low_percent"]),
                100 * ours.high - float(row["high_percent"]),
            ]
        )
    return np.abs(errors)


def pager_priors():
    errors = []
    for row in read_table("pager_expert_priors"):
        ours = opinions.belief(float(row["alpha"]), float(row["beta"]))
        errors.append([ours.median - float(row["median"]), ours.bound_90 - float(row["bound_90"])])
    return np.abs(errors)


def experts_and_kobe():
    prior = opinions.expert_prior(tools.PriorRequest(estimates=[e / 100 for e in EXPERTS]))
    return prior, opinions.bayesian_update(
        tools.UpdateRequest(prior=prior.model_dump(), fractions=KOBE)
    )


def xian_curves():
    def curve(median, mce, chance):
        margin = {"median": median, "mce": mce, "probability_at_mce": chance}
        levels = [{"level": 0.73, "damage_indexes": [0.5]}]
        return analyses.ida_losses(tools.IdaRequest(imt="PGA", margin=margin, levels=levels))

    return [curve(*row[:3]) for row in XIAN]


def steel_prcc_risks(lat, lon):
    """50-year risks in percent, on reference rock, at the paper's periods."""
    periods = (0.87, 0.98, 1.2, 1.36, 1.51, 1.71)
    site = {"lat": lat, "lon": lon, "site_class": "BC"}
    buildings = (
        site | {"fragility": f"p695-groups/steel_prcc-{n}", "period": t}
        for n, t in enumerate(periods, 1)
    )
    return [
        100 * local.assess(building, **FIRST_RELEASE)["collapse"]["probability"]
        for building in buildings
    ]


def _print_all():
    figures = [pair for key, pair in worked_examples().items() if not isinstance(pair[1], str)]
    risk, costs = thesis_risk_scores(), retrofit_costs()
    errors = {
        "worked examples, relative": [abs(ours / theirs - 1) for ours, theirs in figures],
        "spectrum examples, relative": [
            abs(ours / theirs - 1)
            for ours, theirs in spectrum_examples().values()
            if not isinstance(theirs, str)
        ],
        "thesis scores but 6020": [e for (_, name), e in thesis_scores().items() if name != "6020"],
        "thesis scores, 6020": [e for (_, name), e in thesis_scores().items() if name == "6020"],
        "thesis risk scores": list(risk.values()),
        "thesis risk scores but high-05": [e for (site, _), e in risk.items() if site != "high-05"],
        "retrofit costs, errata aside": [
            abs(gap - cost_erratum(*key[1:])) for key, gap in costs.items()
        ],
    }
    checks = [
        hazus_pga_medians,
        portland_mean_damage,
        atc13_casualties,
        present_values,
        spectral_shape_factors,
    ]
    checks += [acceptable_margins, ems98_ranges, pager_priors] + [usgs_motions] * SAMPLES.is_dir()
    for name, each in (errors | {check.__name__: check() for check in checks}).items():
        median, ninth, most = np.quantile(each, [0.5, 0.9, 1])
        print(f"{name}: {len(each)} cases, median {median:.2g}, 90% {ninth:.2g}, most {most:.3g}")
    for hazard_set, options in product(
        ("us-2018", "conus-2008"), ({}, {"hazus_scatter": "reduced"}, {"library": "hazus"})
    ):
        ratios = over_the_risk_index(hazard_set=hazard_set, **options)
        each = ", ".join(f"{county} {ratio:.2f}" for county, ratio in ratios.items())
        print(f"Index, {hazard_set} {options}: {geometric_mean(ratios.values()):.2f}; {each}")
    prior, update = experts_and_kobe()
    print("experts:", prior.alpha, prior.beta, prior.median, "Kobe:", update.posterior)
    print("Xian:", [(c.cmr, c.points[0].collapse_probability) for c in xian_curves()])
    for place in ((38.0, -121.7), (35.2, -89.9)):
        print("steel_prcc at", place, np.round(steel_prcc_risks(*place), 2))


if __name__ == "__main__":
    _print_all()
