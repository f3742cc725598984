"""`quakerisk serve` and the commands around it, on embedded servers."""

import json
import signal
import socket
import stat

import polars as pl
import psutil

from benchmarks.workload import portfolio
from quakerisk.cli.embedded.folders import DataFolder
from tests.support.deployment import field_of, until
from tests.support.files import EXAMPLE
from tests.support.serving import quakerisk, serving


def family_of(process):
    return psutil.Process(process.pid).children(recursive=True)


def living(processes):
    return [p for p in processes if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]


def test_a_life_with_a_crash_in_it(tmp_path):
    """The folder is private, has a space, and is too deep for a socket: none of that may matter."""
    tmp_path.chmod(0o700)
    data, content = tmp_path / ("a long name " * 9) / "data", portfolio(6000).write_csv()
    with serving(data, chunk_rows=500, lease_seconds=2) as (process, api):
        finished = api.run(content)
        results = api.download(finished)
        assert "in use" in quakerisk("serve", "--port", 0, "--data-dir", data).stderr

        worker = psutil.Process(DataFolder(data).running().processes["worker"][0])
        worker.kill()
        until(lambda: DataFolder(data).running().processes["worker"][0] != worker.pid)
        unfinished = api.submit(content)
        until(lambda: api.read(unfinished["links"]["self"])["progress"]["done"])
        orphans, run_dir = family_of(process), DataFolder(data).running().run_dir
        process.kill()
    assert living(orphans)

    with serving(data, lease_seconds=2) as (process, api):
        assert (living(orphans), run_dir.exists()) == ([], False)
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
        assert process.wait(30) == 0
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
