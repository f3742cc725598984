"""Databases as each release left them, with what the API then said of them.

`python -m tests.support.releases` stores one for the present version. Never remake a released one.
"""

import gzip
import json
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from quakerisk.assess.pipeline import VERSION
from quakerisk.store import keys
from tests.support.deployment import Deployment, Servers
from tests.support.files import EXAMPLE, ROOT
from tests.support.libraries import CSV
from tests.support.local import SHOP

FOLDER = ROOT / "tests" / "releases"
KEY = "the-key-of-the-stored-test-database"


def postgres_tool(servers, name, *arguments, **options):
    """Run one of the embedded Postgres's own programs."""
    tool = Path(servers.postgres.command[0]).with_name(name)
    return subprocess.run([tool, *arguments], check=True, capture_output=True, **options).stdout


def _fill(deployment):
    """Return the addresses of all that was stored, and a job that no worker has begun."""
    api = deployment.api
    api.ok("POST", "/v1/fragility-libraries?name=ours", content=CSV)
    hazard = "lon,lat,0.01,0.1,1,3\n-122.33,47.6,0.05,0.004,6e-5,1e-6\n"
    imported = api.finished(
        api.ok("POST", "/v1/hazard-sets?name=ours&imt=PGA&vs30=760", content=hazard)
    )
    study = {"sites": [{"lat": 34, "lon": -118}], "fragilities": ["p695/1011", "ours/W1"]}
    jobs = [
        api.run("\n".join([*EXAMPLE.read_text().splitlines()[:41], "bad,x,5,5"]), years=30),
        api.finished(api.ok("POST", "/v1/jobs/risk-integral", json=study)),
    ]
    deployment.worker.stop(10)
    queued = api.submit(json.dumps([SHOP | {"fragility": "ours/W1"}]), hazard_set="ours")
    paths = [job["links"][link] for job in jobs for link in ("self", "summary", "results")]
    paths += [
        f"{jobs[0]['links']['results']}?{query}"
        for query in ("sort=-loss_annual&limit=3", "id=bad")
    ]
    paths += [jobs[0]["links"]["columns"], imported["links"]["summary"], "/v1/hazard-sets/ours"]
    paths += [
        "/v1/hazard-sets/ours/curves?lat=47.6&lon=-122.33",
        "/v1/fragility-libraries/ours/functions/W1",
    ]
    return {
        "answers": {path: api.read(path) for path in paths},
        "portfolio": jobs[0],
        "queued": queued,
    }


def _store():
    with TemporaryDirectory() as folder:
        servers = Servers(Path(folder))
        try:
            with Deployment(servers, chunk_rows=25) as deployment:
                record = _fill(deployment.start())
                with deployment.engine.begin() as connection:
                    keys.add(connection, keys.DEFAULT_OWNER, KEY)
                deployment.sql("UPDATE chunks SET worker = NULL")
                # To keep the file small, the built-in grid is left for `migrate` to load again.
                deployment.sql("DELETE FROM dataset_parts WHERE dataset_id = 1")
                deployment.sql("UPDATE datasets SET hash = 'left out' WHERE id = 1")
                dump = postgres_tool(servers, "pg_dump", "-Fc", "-O", deployment.database_url)
        finally:
            servers.stop()
    (FOLDER / f"{VERSION}.dump").write_bytes(dump)
    (FOLDER / f"{VERSION}.json.gz").write_bytes(gzip.compress(json.dumps(record).encode()))


if __name__ == "__main__":
    _store()
