"""The standard generators make working clients of our OpenAPI description."""

import io
import os
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import polars as pl
import pytest

from tests.support.files import EXAMPLE
from tests.support.local import SHOP


def run(folder, *command):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, (done.stdout + done.stderr)[-4000:]


@pytest.fixture
def folder(api, tmp_path):
    (tmp_path / "openapi.json").write_bytes(api.get("/openapi.json").content)
    return tmp_path


def test_a_python_client_runs_a_building_and_a_portfolio(api, folder, monkeypatch):
    (folder / "config.yml").write_text("post_hooks: []")  # they only reformat the code
    command = "openapi-python-client generate --path openapi.json --meta none --fail-on-warning"
    run(folder, *command.split(), "--config", "config.yml", "--output-path", "generated")
    monkeypatch.syspath_prepend(folder)
    models, types = import_module("generated.models"), import_module("generated.types")
    client = import_module("generated").Client(str(api.base_url), httpx_args={"trust_env": False})

    def call(route, *path, **arguments):
        return import_module(f"generated.api.{route}").sync(*path, client=client, **arguments)

    request = models.AssessmentRequest(models.Building(**SHOP), options=models.Options(years=30))
    assert request.to_dict() == {"building": SHOP, "options": {"years": 30}}
    wanted = api.ok("POST", "/v1/assessments", json=request.to_dict())
    assert call("buildings.assess", body=request).to_dict() == wanted
    assert call("jobs.get_job", "none").code == "not_found"

    body = models.SubmitPortfolioFilesBody(
        file=types.File(io.BytesIO(EXAMPLE.read_bytes()), "town.csv"),
        options=models.PortfolioOptions(years=30),
    )
    job = call("jobs.submit_portfolio", body=body, name="generated")
    job = call("jobs.get_job", job.id, prefer="wait=120")
    assert (job.status, job.name, job.files) == ("succeeded", "generated", ["town.csv"])
    assert job.options.to_dict() == {"years": 30}
    assert call("results.get_summary", job.id).rows == 300
    choice = {"columns": ["id", "screening_score"], "where": ["screening_score<1"]}
    page = call("results.get_results", job.id, limit=1000, **choice)
    rows = pl.read_csv(call("results.download_results", job.id, **choice).payload).to_dicts()
    assert rows == [item.to_dict() for item in page.items]
    assert 0 < page.total == len(rows) < 300


@pytest.mark.skipif(shutil.which("npm") is None, reason="Node and npm are not installed")
def test_typescript_calls_compile(folder):
    shutil.copytree(Path(__file__).with_name("typescript"), folder, dirs_exist_ok=True)
    run(folder, "npm", "ci", "--prefer-offline", "--ignore-scripts", "--no-audit", "--no-fund")
    run(folder, "node_modules/.bin/openapi-typescript", "openapi.json", "-o", "quakerisk.ts")
    flags = "--strict --noEmit --skipLibCheck --target es2022 --module nodenext"
    run(folder, "node_modules/.bin/tsc", *flags.split(), "calls.ts")
