"""Fragility libraries as CSV, NRML and JSON."""

from math import log, sqrt

import pytest

from quakerisk.errors import InputError
from tests.support.libraries import CSV, NRML
from tests.support.local import library_from, scenarios
from tests.support.quadrature import lognormal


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
    ],
)
def test_a_faulty_library_is_refused_with_the_cause(content, words):
    with pytest.raises(InputError, match=words):
        library_from(content)


def test_a_misspelt_column_is_not_dropped_in_silence():
    assert (
        "'los_ratio'" in library_from(CSV.replace("loss_ratio", "los_ratio"))[1]["columns_not_read"]
    )
