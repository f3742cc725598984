"""Databases as each release left them, with what the API then said of them.

`python -m tests.support.releases` stores two for the present version: one of finished jobs, and one
of jobs half done. Never remake a released one.
"""

import gzip
import json
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from numpy._core._multiarray_umath import __cpu_features__

from quakerisk.assess.pipeline import VERSION
from quakerisk.store import keys
from tests.support.deployment import Deployment, Servers, until
from tests.support.files import EXAMPLE, ROOT
from tests.support.libraries import CSV
from tests.support.local import SHOP

FOLDER = ROOT / "tests" / "releases"
KEY = "the-key-of-the-stored-test-database"
# OpenBLAS rounds differently on each kind of processor. The stored figures are of its AVX2 code.
SAME_ROUNDING = {"OPENBLAS_CORETYPE": "Haswell"}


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
    with EXAMPLE.with_name("made_up_shakemap.xml").open("rb") as shakemap:
        parts = {"from_job": (None, jobs[0]["id"]), "name": (None, "Drill"), "shakemap": shakemap}
        jobs.append(api.finished(api.ok("POST", "/v1/jobs/earthquake", files=parts)))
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


def _half_fill(deployment):
    """Return jobs that have been begun and not ended, and one that has not been begun."""
    api, head = deployment.api, "\n".join(EXAMPLE.read_text().splitlines()[:101])
    sites = [{"lat": 34 + i / 20, "lon": -118} for i in range(50)]
    study = {"sites": sites, "fragilities": ["URML-pre", "p695/1011"]}
    deployment.worker.stop(10)
    jobs = [api.submit(head), api.ok("POST", "/v1/jobs/risk-integral", json=study)]
    worker = deployment.start_worker(SAME_ROUNDING)
    until(lambda: all(api.read(job["links"]["self"])["progress"]["done"] for job in jobs))
    worker.stop(10)
    assert {api.read(job["links"]["self"])["status"] for job in jobs} == {"running"}
    return {"jobs": [*jobs, api.submit(head, years=30)]}


def _ended(deployment, record):
    """Add what the jobs come to in the release that began them."""
    deployment.start_worker(SAME_ROUNDING)
    api = deployment.client(KEY)
    ends = [(api.summary(api.finished(job)), api.rows(job)) for job in record["jobs"]]
    return record | {"ends": ends}


def _dump(servers, deployment):
    """To keep the file small, the built-in grids are left for `migrate` to load again."""
    url = servers.new_database()
    whole = postgres_tool(servers, "pg_dump", "-Fc", "-Z0", deployment.database_url)
    postgres_tool(servers, "pg_restore", "-O", "-d", url, input=whole)
    with Deployment(servers, url, migrated=True) as copy:
        grids = "SELECT id FROM datasets WHERE kind = 'hazard' AND owner = ''"
        copy.sql("UPDATE chunks SET worker = NULL")
        copy.sql("DELETE FROM workers")
        copy.sql(f"DELETE FROM dataset_parts WHERE dataset_id IN ({grids})")
        copy.sql(f"UPDATE datasets SET hash = 'left out' WHERE id IN ({grids})")
        return postgres_tool(servers, "pg_dump", "-Fc", "-O", url)


def restored(servers, name):
    """Return a stored database, brought up to this release, and what was recorded with it."""
    url = servers.new_database()
    postgres_tool(servers, "pg_restore", "-O", "-d", url, FOLDER / f"{name}.dump")
    deployment = Deployment(servers, url)
    # Its jobs are pinned to the grids that were left out, and are pointed to the same ones anew.
    deployment.sql("""
        UPDATE jobs SET pins = jsonb_set(pins::jsonb, '{hazard}', to_jsonb(new.id))::json
        FROM datasets old JOIN datasets new USING (kind, owner, name)
        WHERE old.hash = 'left out' AND new.hash <> 'left out' AND pins->>'hazard' = old.id::text
    """)
    return deployment, json.loads(gzip.decompress((FOLDER / f"{name}.json.gz").read_bytes()))


def ends_without_avx512(version):
    """On such a processor, return what the release's own code makes of its unfinished jobs there.

    numpy's single precision rounds differently without AVX-512. The figures of 0.1.0 hold on both.
    """
    path = FOLDER / f"{version}-unfinished.avx2.json.gz"
    if __cpu_features__.get("X86_V4") or not path.exists():
        return None
    return json.loads(gzip.decompress(path.read_bytes()))


def _store(name, fill, chunk_rows, complete=None):
    if (FOLDER / f"{name}.dump").exists():
        return print(f"{name} is stored already")
    with TemporaryDirectory() as folder:
        servers = Servers(Path(folder))
        try:
            with Deployment(servers, chunk_rows=chunk_rows) as deployment:
                record = fill(deployment.start())
                with deployment.engine.begin() as connection:
                    keys.add(connection, keys.DEFAULT_OWNER, KEY)
                dump = _dump(servers, deployment)
                record = complete(deployment, record) if complete else record
        finally:
            servers.stop()
    (FOLDER / f"{name}.dump").write_bytes(dump)
    (FOLDER / f"{name}.json.gz").write_bytes(gzip.compress(json.dumps(record).encode()))
    return print(f"stored {name}")


if __name__ == "__main__":
    _store(VERSION, _fill, 25)
    _store(f"{VERSION}-unfinished", _half_fill, 10, _ended)
