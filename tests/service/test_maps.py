"""A job's rows as the cells of a map, and the outlines under them."""

from collections import defaultdict

import pytest

from quakerisk.schemas.maps import JobMap, Outlines
from tests.support.deployment import field_of
from tests.support.files import EXAMPLE

RATE = "governing_collapse_rate"
SEATTLE = {"west": -122.40003, "east": -122.30003, "south": 47.55003, "north": 47.65003}


@pytest.fixture(scope="module")
def town(api):
    return api.run(EXAMPLE.read_bytes())


def map_of(api, job, **query):
    return api.read(f"{job['links']['self']}/map", **query)


@pytest.mark.parametrize("where", [[], ["screening_score<1.5"]])
def test_each_cell_counts_its_rows_and_gives_the_worst(api, town, where):
    rows, held = api.rows(town, where=where, sort=f"-{RATE}"), defaultdict(list)
    for row in rows:
        across = (row["site_lon"] - SEATTLE["west"]) // 0.025
        down = (row["site_lat"] - SEATTLE["south"]) // 0.05
        if 0 <= across < 4 and 0 <= down < 2:
            held[across, down].append(row)
    assert len(held) > 4
    names = {"row": "row", "lat": "site_lat", "lon": "site_lon", "value": RATE}
    cells = [
        {"rows": len(each)} | {name: each[0][column] for name, column in names.items()}
        for each in held.values()
    ]
    answer = map_of(api, town, **SEATTLE, across=4, down=2, where=where)
    assert answer == {"figure": RATE, "placed": len(rows), "box": SEATTLE, "cells": cells}
    JobMap.model_validate(answer)


def test_the_whole_job_is_every_row_with_a_figure(api, town):
    assert sum(cell["rows"] for cell in map_of(api, town)["cells"]) == 300
    job = api.run("lat,lon,building_type\n47.6,-122.33,URM\n47.6,122.33,URM\n,,URM\n")
    answer = map_of(api, job)
    assert answer["box"] == {"west": -122.33, "east": -122.33, "south": 47.6, "north": 47.6}
    assert (answer["placed"], len(answer["cells"])) == (2, 1)
    world = map_of(api, job, west=-180, east=180, south=-90, north=90)["cells"]
    assert [(cell["row"], cell["value"] is None) for cell in world] == [(2, False), (3, True)]
    nowhere = map_of(api, job, where="row=4")
    assert (nowhere["placed"], nowhere["box"], nowhere["cells"]) == (0, None, [])


def test_a_box_may_cross_the_date_line(api):
    job = api.run("lat,lon,building_type\n52,179.3,W1\n52,-176.6,W1\n")
    whole = map_of(api, job)
    assert (whole["box"]["west"], whole["box"]["east"]) == pytest.approx((179.3, 183.4))
    assert [cell["lon"] for cell in whole["cells"]] == pytest.approx([179.3, 183.4])
    turned = map_of(api, job, west=-185, east=-175, south=50, north=55)["cells"]
    assert [cell["lon"] for cell in turned] == pytest.approx([-180.7, -176.6])


def test_a_study_is_mapped_by_its_rate(api):
    study = {"sites": [{"lat": 34, "lon": -118}], "fragilities": ["p695/1011", "p695/9101"]}
    job = api.finished(api.ok("POST", "/v1/jobs/risk-integral", json=study))
    [cell] = map_of(api, job)["cells"]
    assert (cell["rows"], cell["value"]) == (2, max(row["annual_rate"] for row in api.rows(job)))


@pytest.mark.parametrize(
    ("query", "field"),
    [
        ({"west": 1}, "east"),
        (SEATTLE | {"east": -130}, "east"),
        (SEATTLE | {"north": 1}, "north"),
        (SEATTLE | {"west": "nan"}, "west"),
        ({"across": 257}, "across"),
        ({"where": "no_such=1"}, "where"),
    ],
)
def test_a_bad_view_is_refused_at_its_field(api, town, query, field):
    assert field_of(api.get(f"{town['links']['self']}/map", params=query)) == field


def test_the_outlines_come_with_their_credit(api):
    outlines = Outlines.model_validate(api.read("/v1/outlines"))
    assert "Natural Earth" in outlines.credit
    assert all(lines for _, lines in outlines.layers)
