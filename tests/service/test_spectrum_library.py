"""hazus-spectrum as the service stores it, and the options that choose between it and hazus."""

import json

from tests.support.local import SHOP, assess


def test_a_function_can_be_looked_up_and_uploaded_again(api):
    function = api.read("/v1/fragility-libraries/hazus-spectrum/functions/URML-pre")
    api.ok("POST", "/v1/fragility-libraries?name=spectrum-copy", content=json.dumps([function]))
    wanted = assess(SHOP)["loss"]["annual"]
    for more in ({}, {"fragility": function}, {"options": {"library": "spectrum-copy"}}):
        answer = api.ok("POST", "/v1/assessments", json={"building": SHOP} | more)
        assert answer["loss"]["annual"] == wanted
    api.ok("DELETE", "/v1/fragility-libraries/spectrum-copy")


def test_hazus_beta_chooses_hazus_for_a_job_run_again_unless_it_named_a_library(api):
    for options, library in (({}, "hazus"), ({"library": "portland"}, "portland")):
        first = api.run(json.dumps([SHOP]), **options)
        body = {"from_job": first["id"], "options": {"hazus_beta": 0.5}}
        again = api.finished(api.ok("POST", "/v1/jobs/portfolio", json=body))
        assert api.summary(again)["provenance"]["library"]["name"] == library
