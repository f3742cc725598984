"""Hazard sets as they are stored: the built-in ones, their names, and large imports."""

import json

import pytest

from quakerisk.settings import Settings
from quakerisk.sources import DataSources
from quakerisk.store import hazard_sets, libraries
from quakerisk.store.keys import DEFAULT_OWNER
from tests.support import hazard_files as made
from tests.support import local
from tests.support.deployment import Deployment, field_of
from tests.support.libraries import CSV
from tests.support.local import SHOP, codes

SITE = "lon,lat,0.01,0.1,1\n-122.33,47.6,0.05,0.004,6e-5\n"


def ask(api, building=SHOP, **options):
    return api.ok("POST", "/v1/assessments", json={"building": building, "options": options})


@pytest.mark.parametrize("name", ["us-2018", "conus-2008"])
def test_a_stored_built_in_set_gives_the_bits_of_the_shipped_one(api, name):
    stored, shipped = (
        ask(api, hazard_set=name, amplification="bssa14"),
        local.assess(SHOP, hazard_set=name, amplification="bssa14"),
    )
    for block in ("site", "collapse", "warnings"):
        assert stored[block] == shipped[block]
    assert stored["provenance"]["hazard_set"] == shipped["provenance"]["hazard_set"]
    assert field_of(api.post(f"/v1/hazard-sets?name={name}", content=SITE)) == "name"


def test_a_process_loads_only_what_it_uses(service):
    data = DataSources(service.engine, Settings())
    old = data.hazard(DEFAULT_OWNER, "conus-2008")
    assert (len(data.hazard_set.cache), old.measures.loaded) == (1, {})
    new = data.hazard(DEFAULT_OWNER, "us-2018")
    local.assess(SHOP, on=new)
    assert new.maps is old
    assert set(old.measures.loaded) == {"SA(0.2)", "SA(1.0)"}


def test_names_that_an_owner_took_before_they_were_built_in(servers):
    with Deployment(servers) as deployment:
        with deployment.engine.begin() as connection:
            found = local.imported({"PGA": SITE})
            hazard_sets.save(
                *(connection, DEFAULT_OWNER, "us-2018", "own", found.nodes, found.measures),
                {"description": None, "vs30": None},
            )
            own = local.library_from(CSV, name="hazus-spectrum")[0]
            libraries.save(connection, DEFAULT_OWNER, own, {})
        api, building = deployment.start().api, SHOP | {"fragility": own.functions[0].id}
        built_in = local.assess(SHOP)["provenance"]["hazard_set"]["hash"]
        typed = {"hazard_set": "US-2018", "library": "hazus-spectrum@1"}

        def used(building, **options):
            """Return the hazard's hash, and whether the library is the owner's."""
            one = ask(api, building, **options)["provenance"]
            job = api.summary(api.run(json.dumps([building]), **options))["provenance"]
            assert (one["hazard_set"], one["library"]) == (job["hazard_set"], job["library"])
            return one["hazard_set"]["hash"], one["library"]["hash"] == libraries.content_hash(own)

        assert used(building, **typed) == ("own", True)
        assert used(SHOP) == (built_in, False)
        assert used(SHOP | {"fragility": f"hazus-spectrum/{own.functions[0].id}"})[1]

        api.ok("DELETE", "/v1/hazard-sets/us-2018")
        assert api.read("/v1/hazard-sets/us-2018")["built_in"]
        again = api.ok("POST", "/v1/hazard-sets?name=us-2018&imt=PGA", content=SITE)
        assert api.summary(api.finished(again))["version"] == 2
        assert ask(api, hazard_set="us-2018")["provenance"]["hazard_set"]["version"] == 2
        assert (
            api.ok("POST", "/v1/fragility-libraries?name=hazus-spectrum", content=CSV)["version"]
            == 2
        )

        other = DataSources(deployment.engine, Settings())
        assert other.hazard("another", "us-2018").built_in


@pytest.mark.parametrize(
    ("write", "sites", "warned"),
    [(made.italy, 108_000, {"short_hazard_curves"}), (made.openquake_xml, 10_000, set())],
)
def test_a_large_download_through_the_service(api, write, sites, warned):
    name, (lat, lon) = write.__name__.replace("_", "-"), made.places(sites)[-1]
    job = api.ok("POST", f"/v1/hazard-sets?name={name}&vs30=760", content=write(sites))
    summary = api.summary(api.finished(job))
    assert (summary["sites"], codes(summary)) == (sites, warned)
    (curve,) = api.read(f"/v1/hazard-sets/{name}/curves", lat=lat, lon=lon, imt="PGA")["curves"]
    assert curve["rates"] == pytest.approx([made.rate(x, sites - 1) for x in curve["levels"]])
    answer = ask(api, SHOP | {"lat": lat, "lon": lon}, hazard_set=name)
    assert codes(answer) & {"short_hazard_curves"} == warned
    assert answer["loss"]["annual"] > 0
    api.ok("DELETE", f"/v1/hazard-sets/{name}")
