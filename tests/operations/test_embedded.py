"""`quakerisk serve` and the commands around it, on embedded servers."""

import json
import signal
import socket
import stat
import tempfile
from io import BytesIO
from pathlib import Path

import polars as pl
import psutil
import pytest

from benchmarks.workload import portfolio
from quakerisk.cli import backups
from quakerisk.cli.embedded import servers
from quakerisk.cli.embedded.folders import DataFolder, make_run_dir
from tests.support.deployment import Deployment, Servers, field_of, kill, until
from tests.support.files import EXAMPLE
from tests.support.gate import Gate
from tests.support.serving import quakerisk, serving


def family_of(process):
    return psutil.Process(process.pid).children(recursive=True)


def living(processes):
    return [p for p in processes if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]


def test_a_life_with_a_crash_in_it(tmp_path, monkeypatch):
    """The folder is private, has a space, and is too deep for a socket: none of that may matter."""
    tmp_path.chmod(0o700)
    data, content = tmp_path / ("a long name " * 9) / "data", portfolio(3000).write_csv()
    gate = Gate(tmp_path)
    for name in ("PYTHONPATH", "TEST_GATE"):
        monkeypatch.setenv(name, gate.environment[name])
    with serving(data, chunk_rows=500, lease_seconds=5) as (process, api):
        finished = api.run(content)
        results = api.download(finished)
        assert "in use" in quakerisk("serve", "--port", 0, "--data-dir", data).stderr

        worker = psutil.Process(DataFolder(data).running().processes["worker"][0])
        worker.kill()
        until(lambda: DataFolder(data).running().processes["worker"][0] != worker.pid)
        gate.temporary = DataFolder(data).scratch
        gate.close(2)
        unfinished, _ = api.submit(content), gate.holder(2)
        orphans, run_dir = family_of(process), DataFolder(data).running().run_dir
        process.kill()
    assert living(orphans)

    with serving(data) as (process, api):
        assert (living(orphans), run_dir.exists(), gate.files()) == ([], False, [])
        assert api.download(finished) == api.download(api.finished(unfinished)) == results

        key = quakerisk("keys", "create", "city", "--data-dir", data).stdout.strip()
        field_of(api.get("/v1/jobs"), 401)
        assert "--key" in quakerisk("assess", EXAMPLE, "--data-dir", data, "--out", tmp_path).stderr
        assert (
            quakerisk(
                "assess", EXAMPLE, "--data-dir", data, "--out", tmp_path, "--key", key
            ).returncode
            == 0
        )
        family = family_of(process)
        process.send_signal(signal.SIGINT)
        assert process.wait(180) == 0
    assert living(family) == []
    assert stat.S_IMODE(tmp_path.stat().st_mode) == 0o700
    assert "city" in quakerisk("keys", "list", "--data-dir", data).stdout


def test_import_then_assess_with_no_service_running(tmp_path):
    (tmp_path / "PGA.csv").write_text("lon,lat,0.01,0.1,1,3\n29,41,0.05,0.004,6e-5,1e-6\n")
    (tmp_path / "list.csv").write_text("id,lat,lon\n[red]a,41.01,29\nb,0,0\n")
    imported = quakerisk(
        "hazard", "import", tmp_path / "PGA.csv", "--name", "istanbul", data_dir=tmp_path / "data"
    )
    assert "Imported istanbul@1" in imported.stdout, imported.stderr
    options = json.dumps({"hazard_set": "istanbul", "defaults": {"building_type": "C3"}})
    run = quakerisk(
        "assess",
        tmp_path / "list.csv",
        "--options",
        options,
        "--out",
        tmp_path / "out",
        data_dir=tmp_path / "data",
    )
    assert "2 rows: 1 assessed, 1 rejected" in run.stdout, run.stderr
    assert "[red]a" in run.stdout
    assert pl.read_csv(tmp_path / "out" / "results.csv")["site_hazard_set"].to_list() == [
        "istanbul",
        None,
    ]
    assert "<h1>" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize("name", ["a,b", "a b", "a%20b", "a?b#c", "a;b", "a'\"b", "é", "x" * 60])
def test_sockets_stay_out_of_a_temporary_folder_that_would_break_them(name, monkeypatch):
    with tempfile.TemporaryDirectory(dir="/tmp") as parent:
        Path(parent).chmod(0o755)
        (odd := Path(parent, name)).mkdir()
        for temporary, expected in ((parent, parent), (str(odd), "/tmp")):
            monkeypatch.setattr(tempfile, "tempdir", temporary)
            (made := make_run_dir()).rmdir()
            assert made.parent == Path(expected)


def test_a_backup_outlives_an_upgrade_of_postgres(tmp_path, monkeypatch):
    """The wheel has Postgres 16 too, which stands in for an earlier release's.

    The new folder, which holds the parts' temporary files, and TMPDIR have very odd names.
    """
    old, new, file = tmp_path / "old", tmp_path / "n,e w[1]*?%20#;'é", tmp_path / "all.backup"
    with monkeypatch.context() as earlier:
        earlier.setattr(servers, "_INSTALL", "pginstall")
        earlier.setattr(servers, "POSTGRES_VERSION", "16")
        own = Servers(old)
        try:
            stack = Deployment(own, own.database_url).start()
            job = stack.api.run(portfolio(40).write_csv())
            results = stack.api.download(job)
        finally:
            for part in stack.parts:
                kill(part)
            own.stop()
        backups.backup(file, old)
    refused = quakerisk("serve", "--port", 0, "--data-dir", old)
    assert "is of Postgres 16, and this quakerisk has Postgres 18" in refused.stderr
    assert "quakerisk backup" in refused.stderr
    assert len(refused.stderr.splitlines()) == 1

    with tempfile.TemporaryDirectory(prefix="a,b [1]", dir="/tmp") as temporary:
        Path(temporary).chmod(0o755)
        monkeypatch.setenv("TMPDIR", temporary)
        (cut := tmp_path / "cut").write_bytes(file.read_bytes()[:100_000])
        assert "pg_restore: error" in quakerisk("restore", cut, "--data-dir", new).stderr
        assert "no data" in quakerisk("backup", cut, "--data-dir", new).stderr
        assert quakerisk("restore", file, "--data-dir", new).returncode == 0
        assert "holds data already" in quakerisk("restore", file, "--data-dir", new).stderr
        with serving(new) as (_, api):
            assert api.download(job) == results
            assert pl.read_parquet(api.download(job, "parquet")).height == 40
            for write in (pl.DataFrame.write_parquet, pl.DataFrame.write_excel):
                write(portfolio(40), content := BytesIO())
                assert api.summary(api.run(content.getvalue()))["assessed"] == 40
            assert quakerisk("backup", cut, "--data-dir", new).returncode == 0
    assert cut.stat().st_size > file.stat().st_size
    assert stat.S_IMODE(file.stat().st_mode) == 0o600


def test_mistakes_get_a_sentence_and_no_traceback(tmp_path, service):
    (tmp_path / "bad.csv").write_text("a,b\n1,2")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        runs = {
            "cannot be used": quakerisk(
                "serve", "--port", taken.getsockname()[1], "--data-dir", tmp_path / "d"
            ),
            "no column was read": quakerisk(
                "assess", tmp_path / "bad.csv", "--url", service.api_part.url, "--out", tmp_path
            ),
            "QUAKERISK_DATABASE_URL": quakerisk("worker"),
            "QUAKERISK_MAX_ROWS": quakerisk("migrate", max_rows="many"),
        }
    for words, run in runs.items():
        assert (run.returncode, words in run.stderr, "Traceback" in run.stderr) == (
            1,
            True,
            False,
        ), run.stderr
