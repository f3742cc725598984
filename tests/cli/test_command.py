"""The command's flags, its input and output, and its errors."""

import json
import subprocess
from importlib.metadata import version
from uuid import uuid4

import pytest

from quakerisk.notes import weight_of
from tests.support.deployment import COMMAND, clean_environment
from tests.support.files import EXAMPLE, SAMPLES, needs_samples
from tests.support.serving import quakerisk

ESCAPE = "\x1b]0;title\x07\x1b[2J"


def test_version_and_short_help():
    assert quakerisk("--version").stdout == f"quakerisk {version('quakerisk')}\n"
    assert "--shakemap" in quakerisk("assess", "-h").stdout
    assert "assess" in quakerisk("-h").stdout


@pytest.mark.parametrize("file", ["-", "/dev/stdin"])
def test_a_pipe_as_the_file(service, tmp_path, file):
    run = subprocess.run(
        [*COMMAND, "assess", file, "--out", tmp_path],
        env=clean_environment(url=service.api_part.url),
        input=EXAMPLE.read_text(),
        capture_output=True,
        text=True,
    )
    assert "300 assessed" in run.stdout, run.stderr


def test_an_out_that_cannot_be_written_is_refused_before_the_job(service, api, tmp_path):
    (tmp_path / "taken" / "report.html").mkdir(parents=True)
    name = str(uuid4())
    # Not even root can make a file in /proc.
    for out, words in (("/proc", "cannot be written to"), (tmp_path / "taken", "is a folder")):
        run = quakerisk("assess", EXAMPLE, "--out", out, "--name", name, url=service.api_part.url)
        assert (run.returncode, words in run.stderr) == (1, True), run.stderr
    assert api.read("/v1/jobs", name=name)["items"] == []


def test_no_escape_code_reaches_the_terminal(service, tmp_path):
    odd, empty = tmp_path / f"{ESCAPE}.csv", tmp_path / f"empty{ESCAPE}.csv"
    odd.write_text(f"id,lat,lon,building_type,{ESCAPE}\n{ESCAPE},47,-122,W1,x\nb,47,-122,{ESCAPE},")
    empty.touch()
    runs = {
        "1 assessed": ("assess", odd, "--out", tmp_path / ESCAPE, "--name", "odd"),
        "does not exist": ("assess", f"no{ESCAPE}"),
        "No such option": ("assess", odd, f"--{ESCAPE}"),
        "copy it again": ("assess", odd, "--key", f"a{ESCAPE}b", "--out", tmp_path),
        "unknown field": ("assess", odd, "--out", tmp_path, "--options", '{"\\u001b[2J": 1}'),
        "is empty": ("hazard", "import", empty, "--name", "empty"),
    }
    for words, command in runs.items():
        run = quakerisk(*command, url=service.api_part.url)
        assert words in run.stdout + run.stderr, run.stderr
        assert not {"\x1b", "\x07"} & set(run.stdout + run.stderr), command


def test_an_earthquake(service, tmp_path):
    shakemap = EXAMPLE.with_name("made_up_shakemap.xml")
    words = ("assess", EXAMPLE, "--shakemap", shakemap, "--out", tmp_path)
    run = quakerisk(*words, url=service.api_part.url)
    assert "Inspect first" in run.stdout, run.stderr
    assert "shaking_pga" in (tmp_path / "results.csv").read_text().partition("\n")[0]


def test_a_job_with_no_risk_figure_says_that_first(service, tmp_path):
    (tmp_path / "list.csv").write_text("id,lat,lon\na,47.6,-122.3\n")
    run = quakerisk("assess", tmp_path / "list.csv", "--out", tmp_path, url=service.api_part.url)
    first = json.loads((tmp_path / "summary.json").read_text())["warnings"][0]
    assert first["code"] == "no_risk_figures"
    assert " ".join(run.stdout.split()[6:]).startswith(first["message"])


@needs_samples
def test_a_citys_run_fits_one_screen_with_its_results_first(service, tmp_path):
    berkeley = SAMPLES / "inventories" / "berkeley_r2d.csv"
    run = quakerisk("assess", berkeley, "--out", tmp_path, url=service.api_part.url)
    lines = (run.stderr + run.stdout).splitlines()
    assert len(lines) <= 45
    assert max(map(len, lines[:-1])) <= 80
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert f"{summary['totals']['detailed_evaluations']:,.0f}" in "".join(lines[:5])
    assert " like it" in run.stdout
    printed = " ".join(run.stdout.split())
    for note in summary["warnings"] + summary["assumptions"]:
        assert (note["message"] in printed) == (weight_of(note["code"]) == "act"), note["code"]
