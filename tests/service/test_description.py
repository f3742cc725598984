"""The API does what /docs says."""

import json
import subprocess
import sys
from pathlib import Path

from tests.support.deployment import Deployment, clean_environment
from tests.support.files import EXAMPLE, ROOT
from tests.support.routes import operations, send_example


def test_the_committed_description_is_current(api):
    committed = json.loads((ROOT / "openapi" / "openapi.json").read_text())
    assert api.read("/openapi.json") == committed, "run `make openapi`"


def test_docs_load_nothing_from_outside(api):
    page = api.get("/docs").text
    assert "swagger-ui-bundle.js" in page
    assert "://" not in page


def test_every_route_has_a_summary_and_an_example_that_works(api):
    job = api.run(EXAMPLE.read_bytes())
    for method, path, operation in operations(api.read("/openapi.json")):
        assert operation["summary"], path
        assert operation["description"], path
        response = send_example(api, method, path, operation, job_id=job["id"])
        # The one job at hand has ended, so cancelling it shows the conflict.
        assert response.is_success or (path.endswith("cancel") and response.status_code == 409), (
            path,
            response.text,
        )
        if response.status_code == 202:
            assert response.json()["status"] == "succeeded", response.text


def test_schemathesis_finds_no_500_and_nothing_outside_the_schema(servers, tmp_path):
    checks = "not_a_server_error,status_code_conformance,"
    checks += "content_type_conformance,response_schema_conformance"
    with Deployment(
        servers, max_wait_seconds=0, max_study_cells=2000, max_open_jobs=10_000
    ) as deployment:
        url = deployment.start().api_part.url
        command = [
            Path(sys.executable).with_name("schemathesis"),
            "run",
            f"{url}/openapi.json",
            "--checks",
            checks,
        ]
        command += [
            "--seed",
            "1",
            "--max-examples",
            "15",
            "--generation-database",
            "none",
            "--no-color",
        ]
        command += ["--phases", "examples,coverage,fuzzing", "--suppress-health-check", "all"]
        run = subprocess.run(
            command, cwd=tmp_path, env=clean_environment(), capture_output=True, text=True
        )
        assert run.returncode == 0, run.stdout[-8000:]
        assert not deployment.sql("SELECT error FROM jobs WHERE error LIKE '%crashed%'")
        assert "the chunk crashed" not in deployment.worker.log.read_text()
