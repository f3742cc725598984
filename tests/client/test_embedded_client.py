"""`Client.embedded()`, as a script or a notebook uses it."""

import re
import subprocess
import sys

import psutil
import pytest

from quakerisk.cli.embedded.folders import DataFolder
from quakerisk.client import Client
from quakerisk.errors import UnavailableError
from tests.support.deployment import clean_environment, until
from tests.support.files import ROOT
from tests.support.local import SHOP

HOLD_ON = "    import sys; print('done', flush=True); sys.stdin.read()"  # inside the `with`


def test_the_readmes_lines_run_and_a_killed_script_leaves_nothing(tmp_path):
    (lines,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.S)
    assert len([line for line in lines.splitlines() if line]) == 5
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    data = tmp_path / "data"
    with subprocess.Popen(
        [sys.executable, "-c", lines + HOLD_ON],
        cwd=tmp_path,
        env=clean_environment(data_dir=data, worker_processes=1),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as script:
        printed = "".join(iter(lambda: script.stdout.readline() or "done\n", "done\n"))
        assert "governing_collapse_rate" in printed
        assert "<h1>" in (tmp_path / "report.html").read_text()

        with Client.embedded(data) as joined:
            with Client.embedded(data) as again:
                assert again.url == joined.url == DataFolder(data).running().url
            assert joined.assess(SHOP).screening.score == 1.0
        family = psutil.Process(script.pid).children(recursive=True)
        assert len(family) > 5
        script.kill()
    until(lambda: DataFolder(data).running() is None)
    until(lambda: not [p for p in family[1:] if psutil.pid_exists(p.pid) and not is_zombie(p)])


def is_zombie(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_servers_that_cannot_start_say_why(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(UnavailableError, match=r"the data folder .* cannot be used"):
        Client.embedded(tmp_path / "file" / "data")
