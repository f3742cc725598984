"""What was stored opens again: after a migration, and after a restore."""

from concurrent.futures import ThreadPoolExecutor

import polars as pl
import pytest
from alembic import command
from numpy._core._multiarray_umath import __cpu_features__

from quakerisk.migrations import alembic_config, migrate
from quakerisk.settings import Settings
from quakerisk.store.database import connect
from tests.support.deployment import Deployment
from tests.support.files import EXAMPLE
from tests.support.releases import KEY, SAME_ROUNDING, ends_without_avx512, postgres_tool, restored
from tests.support.serving import quakerisk

DEFAULTS_SINCE_CHANGED = {
    "0.1.0": {
        "hazard_set": "conus-2008",
        "library": "hazus",
        "score_anchor": "site",
        "loss_curve_model": "zones",
    },
    "0.2.0": {},
}


def test_the_migrations_make_the_models(service):
    with service.engine.begin() as connection:
        command.check(alembic_config(connection))
    storage = "SELECT attstorage FROM pg_attribute "
    storage += "WHERE attrelid = 'blobs'::regclass AND attname = 'data'"
    assert service.sql(storage) == [("e",)]


def test_several_processes_may_migrate_at_once(servers):
    url = servers.new_database()
    with ThreadPoolExecutor() as pool:
        assert [
            run.returncode
            for run in pool.map(lambda _: quakerisk("migrate", database_url=url), range(3))
        ] == [0] * 3
    migrate(engine := connect(Settings(database_url=url)))
    engine.dispose()
    with Deployment(servers, url, migrated=True) as deployment:
        assert deployment.sql("SELECT count(*), max(version) FROM datasets") == [(9, 1)]


def still_holds(now, then):
    """A later release may add fields, and names its own version; it may change nothing else."""
    if isinstance(then, dict):
        return all(
            still_holds(now[name], value)
            for name, value in then.items()
            if not (name == "version" and isinstance(value, str))
        )
    if isinstance(then, list):
        return len(now) == len(then) and all(map(still_holds, now, then))
    return now == (pytest.approx(then, rel=1e-12) if isinstance(then, float) else then)


def figures_of(answer):
    """Leave out the notes, which a later release may add to, and the reloaded grid's version."""
    if isinstance(answer, dict):
        worded = ("assumptions", "warnings", "statement")
        return {
            name: value["name"] if name == "hazard_set" else figures_of(value)
            for name, value in answer.items()
            if name not in worded
        }
    return [figures_of(each) for each in answer] if isinstance(answer, list) else answer


@pytest.mark.parametrize("version", DEFAULTS_SINCE_CHANGED)
def test_a_database_of_each_release_opens_whole(servers, version):
    stored, record = restored(servers, version)
    with stored as deployment:
        api = deployment.start().client(KEY)
        for path, then in record["answers"].items():
            assert still_holds(api.read(path), then), path
        made_by = api.read(record["portfolio"]["links"]["self"])["options"]
        assert made_by == {"years": 30} | DEFAULTS_SINCE_CHANGED[version]
        assert len(api.download(record["portfolio"]).splitlines()) == 42
        assert api.get(record["portfolio"]["links"]["report"]).is_success
        assert api.summary(api.finished(record["queued"]))["assessed"] == 1
        again = api.ok("POST", "/v1/jobs/portfolio", json={"from_job": record["portfolio"]["id"]})
        assert api.summary(api.finished(again))["assessed"] == 40


@pytest.mark.skipif(not __cpu_features__.get("AVX2"), reason="the stored figures need AVX2")
@pytest.mark.parametrize("version", DEFAULTS_SINCE_CHANGED)
def test_a_job_left_unfinished_ends_with_its_releases_figures(servers, version):
    stored, record = restored(servers, f"{version}-unfinished")
    ends = ends_without_avx512(version) or record["ends"]
    with stored as deployment:
        api = deployment.start(environment=SAME_ROUNDING).client(KEY)
        for job, (summary, rows) in zip(record["jobs"], ends, strict=True):
            job = api.finished(job)
            assert still_holds(figures_of(api.summary(job)), figures_of(summary)), job
            assert still_holds(figures_of(api.rows(job)), figures_of(rows)), job
            # Chunks computed before and after an upgrade would differ in their columns.
            assert pl.read_csv(api.download(job), infer_schema=False).height == len(rows)
            assert api.get(job["links"]["report"]).is_success


def test_backup_and_restore(servers, service):
    job, url = service.api.run(EXAMPLE.read_bytes()), servers.new_database()
    dump = postgres_tool(
        servers, "pg_dump", "--format=custom", "--compress=0", service.database_url
    )
    postgres_tool(servers, "pg_restore", "--no-owner", "--dbname", url, input=dump)
    with Deployment(servers, url) as again:
        assert again.start(worker=False).api.download(job) == service.api.download(job)
