"""Fragility libraries as CSV, NRML and JSON."""

from math import log, sqrt

import pytest

from quakerisk.errors import InputError
from tests.support.files import SAMPLES, needs_samples
from tests.support.libraries import CSV, MASSES, NRML, OLD_NRML, OLD_VULNERABILITY, many
from tests.support.local import library_from, scenarios
from tests.support.quadrature import lognormal
from tests.support.seeds import CASES

PELICUN = (CASES / "pelicun_library.csv").read_text()


def chances(function, levels):
    found = scenarios({}, levels, function.model_dump())["scenarios"]
    return [each["damage"][-1]["probability"] for each in found]


def test_nrml_gives_arithmetic_moments_and_limits():
    continuous, discrete = library_from(NRML)[0].functions
    curve = lognormal(0.8, sqrt(log(1.5625)))
    assert [state.name for state in continuous.states] == ["slight", "complete"]
    assert chances(continuous, [0.05, 0.06, 0.5, 9]) == pytest.approx(
        [0, curve(0.1), curve(0.5), curve(2)]
    )
    assert chances(discrete, [0.1, 0.4, 2]) == pytest.approx([0, 0.1, 0.2])


def test_what_nrml_cannot_say_comes_as_options():
    function = library_from(NRML, collapse_fraction=0.1, loss_ratios="0.1,1")[0].functions[0]
    assert (function.collapse_fraction, [state.loss_ratio for state in function.states]) == (
        0.1,
        [0.1, 1],
    )


def test_all_five_forms_in_csv_and_again_as_json():
    library = library_from(CSV)[0]
    forms = [state.form for function in library.functions for state in function.states]
    assert forms == ["lognormal", "s_curve", "power_law", "margin", "table"]
    assert chances(library.functions[3], [0.75]) == pytest.approx([0.55])
    european = (
        CSV.replace(",", ";")
        .replace(".", ",")
        .replace("SA(1,0)", "sa1p0")
        .replace("id;state", "ID;Damage State")
    )
    for content in (european.encode("utf-16"), library.model_dump_json()):
        assert library_from(content)[0] == library


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CSV.replace("0.4,0.6", "0.4,"), "function 'W1': the lognormal form needs it"),
        (CSV.replace("collapse,PGA,s_curve", "collapse,MMI,s_curve"), "line 3: imt differs"),
        (CSV.replace("0 0.2 0.9", "0 0.9 0.2"), "damage cannot fall"),
        (CSV.replace("1.5,,3", "0.1,,3"), "mildest state first"),
        (CSV.replace("shed", "w1"), "2 have the id"),
        ("a,b\n1,2", "no column id or state or imt"),
        (NRML.replace('ls="slight" mean', 'ls="light" mean'), "one curve for each"),
        (NRML.replace('stddev="0.75"', 'stddev="0"'), "above 0"),
        (NRML[:300], "not valid XML"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><nrml>&b;</nrml>', "DTD"),
        (
            NRML.replace('mean="1.0"', 'mean="one"'),
            "'CR/LFM/H:2': mean holds 'one', which is not a",
        ),
        (NRML.replace(' stddev="0.75"', ""), "stddev is missing"),
        (NRML.replace("0.1 0.9", "0.1 O.9"), "'W': poes holds 'O.9'"),
        (OLD_NRML.replace("m/s^2", "m"), "no function can be used.*in 'm'"),
        (MASSES.replace("0 0.15 0.6", "0 0.15"), "one for each level"),
        ("<nrml><exposureModel/></nrml>", "holds 'exposureModel'.*A library is NRML"),
        ("<FacilityTable><FacilityRow/></FacilityTable>", "ShakeCast.*A library is"),
        ("FACILITY_ID,METRIC:ALPHA:GREEN,METRIC:BETA:GREEN\n1,20,0.6", "ShakeCast.*percent of g"),
        ('{"id": "a", "demandTypes": ["PGA"], "fragilityCurves": []}', "IN-CORE.*A library is"),
        (PELICUN.replace("Peak Ground Acceleration", "Peak Roof Drift Ratio"), "Roof Drift"),
        (PELICUN.replace("0.83,0.45", "0.83,"), "LS2-Theta_1 is missing"),
        (PELICUN.replace("0.21", "n/a"), "LS1-Theta_0 is missing"),
    ],
)
def test_a_faulty_library_is_refused_with_the_cause(content, words):
    with pytest.raises(InputError, match=words):
        library_from(content)


def test_a_misspelt_column_is_not_dropped_in_silence():
    assert (
        "'los_ratio'" in library_from(CSV.replace("loss_ratio", "los_ratio"))[1]["columns_not_read"]
    )


def test_a_table_rises_from_its_no_damage_limit():
    ramp, clean = (library_from(CASES / f"nrml_table_limit{end}.xml")[0] for end in ("", "_clean"))
    assert ramp == clean
    assert chances(ramp.functions[0], [0.1, 0.2, 0.3]) == pytest.approx([0, 0.2, 0.4])


def test_nrml_04():
    (discrete,) = library_from(CASES / "nrml_04.xml")[0].functions
    assert (discrete.id, discrete.states[0].levels) == ("T", [0.04, 0.1, 0.5, 1.5])
    assert chances(discrete, [0.3, 1]) == pytest.approx([0.05, 0.45])
    old, new = (library_from(text)[0].functions[0] for text in (OLD_NRML, NRML))
    levels = [0.049, 0.06, 0.5, 9]
    assert (old.id, chances(old, levels)) == (new.id, pytest.approx(chances(new, levels)))


@pytest.mark.parametrize(
    ("content", "levels", "ratios"),
    [
        (CASES / "nrml_vulnerability.xml", [0.05, 0.2, 0.5, 1.5], [0.001, 0.06, 0.45, 0.97]),
        (OLD_VULNERABILITY, [6, 8, 10], [0.01, 0.2, 0.7]),
        (MASSES, [6, 8, 10], [0.01, 0.2, 0.64]),
    ],
)
def test_a_vulnerability_model_is_mean_damage(content, levels, ratios):
    library, warnings = library_from(content)
    assert library.functions[0].mean_damage.model_dump() == {"levels": levels, "ratios": ratios}
    assert not warnings


def test_curves_that_are_not_the_buildings_are_warned_of():
    assert "'contents'" in library_from(CASES / "nrml_contents.xml")[1]["library_not_of_buildings"]
    deaths = OLD_VULNERABILITY.replace("economic_loss", "fatalities")
    assert "library_not_of_buildings" in library_from(deaths)[1]


def test_a_function_on_another_measure_is_left_out_by_name():
    library, warnings = library_from(CASES / "nrml_one_pgv.xml")
    assert [function.id for function in library.functions] == ["F"]
    assert "'G' (it is on 'PGV'" in warnings["functions_left_out"]


def test_pelicun():
    more = "A,0,Spectral Acceleration|1.00,mps2,0,0,lognormal,4.903325,0.5,,,,,\n"
    more += "B,1,Peak Ground Acceleration,g,0,0,lognormal,0.2,,,,,,\n"
    library, warnings = library_from(PELICUN + more)
    first, second = library.functions
    assert [(state.median, state.beta) for state in first.states] == [(0.21, 0.45), (0.83, 0.45)]
    assert (first.id, first.imt, first.collapse_fraction) == ("LF.X1.LC", "PGA", 0.1)
    assert (second.imt, second.states[0].median) == ("SA(1.0)", pytest.approx(0.5))
    assert set(warnings) == {"functions_left_out", "last_weight_is_collapse"}
    european = PELICUN.upper().replace(",", ";").replace("0.", "0,")
    assert library_from(european)[0].functions == [first]


@pytest.mark.parametrize("text", [NRML, OLD_NRML, OLD_VULNERABILITY, CSV, PELICUN])
def test_a_large_library_reads_as_a_small_one(text):
    """National models have a few hundred functions. The NRML passes the parser's 1 MiB block."""
    small = library_from(text)[0].functions
    copies = (4400 if text == NRML else 2000) // len(small)
    large = library_from(many(text, copies))[0].functions
    assert len(large) == copies * len(small)
    assert large[-1] == small[-1].model_copy(update={"id": large[-1].id})


def test_nrml_over_16_kib_uploads(api):
    content = (CASES / "nrml_over_16k.xml").read_bytes()
    stored = api.ok("POST", "/v1/fragility-libraries?name=over-16k", content=content)
    assert len(stored["functions"]) == 80


@needs_samples
def test_nrcans_library_loads():
    library, warnings = library_from(SAMPLES / "libraries" / "nrcan_fragility.xml")
    assert (len(library.functions), warnings) == (20, {})
    assert [len(state.levels) for state in library.functions[0].states] == [50] * 4
