"""A disk that really fills: it is named, and deleting still works."""

import errno
import random
import shutil
from pathlib import Path

import polars as pl
import psycopg
import pytest

from benchmarks.workload import portfolio
from quakerisk.cli.embedded.folders import DataFolder
from quakerisk.settings import MIB
from quakerisk.store import room
from tests.support.deployment import Deployment, until
from tests.support.mounts import with_own_disk
from tests.support.serving import serving

SMALL = portfolio(5).write_csv()


def bulky(megabytes):
    """Few rows to compute, with remarks that do not compress."""
    rows = 100 * megabytes
    remarks = [random.Random(row).randbytes(5000).hex() for row in range(rows)]
    return portfolio(rows).with_columns(remarks=pl.Series(remarks)).write_csv().encode()


def is_full(response, words="full"):
    problem = response.json()
    return (response.status_code, problem.get("code")) == (503, "disk_full") and (
        words in problem["detail"]
    )


def post(api, content):
    return api.post("/v1/jobs/portfolio", content=content)


def test_the_embedded_disk_fills_and_deleting_makes_room(tmp_path):
    reserve = 96 * MIB
    within = with_own_disk(tmp_path, 700)
    with serving(tmp_path / "data", within, min_free_bytes=reserve, chunk_rows=700) as (
        process,
        api,
    ):
        disk = Path(f"/proc/{process.pid}/root", *tmp_path.parts[1:])
        folder = DataFolder(disk / "data")
        assert shutil.disk_usage(disk).total == 700 * MIB

        def leave_free(size):
            """Postgres first gives back what it can, so that the figure holds."""
            (disk / "other").unlink(missing_ok=True)
            with psycopg.connect(folder.running().database_url, autocommit=True) as connection:
                for statement in ("VACUUM FULL blobs", "CHECKPOINT", "CHECKPOINT"):
                    connection.execute(statement)
            (disk / "other").write_bytes(bytes(shutil.disk_usage(disk).free - size))

        def stored():
            with psycopg.connect(folder.running().database_url) as connection:
                return connection.execute("SELECT sum(length(data)) FROM blobs").fetchone()[0]

        large, last = api.run(bulky(80)), api.run(SMALL)

        def holds_with(size, check):
            """Postgres's log and a refused upload's files come and go, so the room is set anew."""

            def holds():
                leave_free(size)
                return check()

            until(holds)

        holds_with(
            reserve + 14 * MIB,
            lambda: is_full(post(api, bulky(30)), "too full for") and api.is_ready(),
        )
        # An upload of unknown length is let in, and stopped before Postgres runs out.
        holds_with(
            reserve + MIB, lambda: is_full(post(api, iter([bulky(42)])), "database's disk is full")
        )
        holds_with(
            reserve - 12 * MIB,
            lambda: is_full(api.get("/readyz"), "database's disk") and is_full(post(api, SMALL)),
        )
        assert len(api.download(last).splitlines()) == 6
        # The job is larger than the free room. It lies before another in Postgres's file, so the
        # disk gets nothing back.
        assert stored() > reserve
        assert api.delete(large["links"]["self"]).is_success, folder.log("postgres").read_text()
        until(api.is_ready)
        assert api.summary(api.run(SMALL))["assessed"] == 5
        assert "No space left" not in folder.log("postgres").read_text()


def test_an_outside_database_is_held_to_a_size_and_its_own_error_is_named(servers):
    with Deployment(servers) as stack:
        ((built_in,),) = stack.sql("SELECT sum(octet_length(data)) FROM dataset_parts")
        stack.settings |= {"max_stored_bytes": built_in + 1_200_000, "chunk_rows": 25}
        api = stack.start().api
        assert is_full(post(api, bulky(2)), "may store")
        job = api.ended(post(api, bulky(1)).json())  # it fits, but its results do not
        assert (job["status"], "the database is full" in job["error"]) == ("failed", True)
        assert is_full(api.get("/readyz"))
        api.ok("DELETE", job["links"]["self"])
        api.run(SMALL)

        # Postgres's own error, for results and then for uploads.
        stack.sql(
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
            "RAISE disk_full; END $$"
        )
        trigger = "CREATE OR REPLACE TRIGGER no_room BEFORE INSERT ON blobs FOR EACH ROW "
        stack.sql(trigger + "WHEN (NEW.name = 'summary') EXECUTE FUNCTION no_room()")
        assert "the database's disk is full" in api.ended(api.submit(SMALL))["error"]
        stack.sql(trigger + "EXECUTE FUNCTION no_room()")
        assert is_full(post(api, SMALL), "database's disk is full")
        assert is_full(api.get("/readyz"), "database's disk is full")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
@pytest.mark.parametrize(
    "write",
    [lambda path: Path(path).write_text("x"), portfolio(5).write_csv, portfolio(5).write_parquet],
    ids=["python", "csv", "parquet"],
)
def test_a_full_temporary_folder_is_named_whoever_wrote_to_it(write):
    with pytest.raises(Exception, match="No space") as caught:
        write("/dev/full")
    assert "temporary folder is full" in room.disk_full(caught.value).message
    assert room.disk_full(OSError(errno.EIO, "another fault")) is None
