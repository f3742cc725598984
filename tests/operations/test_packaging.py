"""Installed outside the checkout, and run by an ordinary user, `quakerisk assess` works."""

import os
import pwd
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from quakerisk.cli.embedded.folders import others_can_reach
from quakerisk.engine import kernel
from tests.support.deployment import clean_environment
from tests.support.files import EXAMPLE, ROOT

UV = Path(sys.executable).with_name("uv")
pytestmark = pytest.mark.skipif(
    not UV.exists(), reason="these install with the uv of `make install`"
)


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=400, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def install(folder, requirement, python=sys.executable, **environment):
    run(UV, "venv", "--python", python, folder / "venv")
    run(
        UV,
        "pip",
        "install",
        "--python",
        folder / "venv",
        "-c",
        ROOT / "requirements.lock",
        requirement,
        env=os.environ | environment,
    )
    shutil.copy(EXAMPLE, folder)


def has_kernel(folder):
    code = "from quakerisk.engine import kernel; print(kernel.compiled is not None)"
    return run(folder / "venv" / "bin" / "python", "-c", code, cwd=folder) == "True\n"


def assess(folder, environment, **options):
    command = folder / "venv" / "bin" / "quakerisk"
    environment = clean_environment(worker_processes=1) | environment
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # else each process compiles all it imports
    assert "300 assessed" in run(
        command, "assess", folder / EXAMPLE.name, cwd=folder / "home", env=environment, **options
    )
    assert (folder / "home" / "quakerisk-results" / "report.html").exists()


def test_from_a_git_url_in_a_private_folder_with_no_compiler(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "tests", "*.so")
    )
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.com")
    for words in (["init"], ["add", "."], [*identity, "commit", "-m", "All of it"]):
        run("git", *words, cwd=source)
    install(tmp_path, f"git+file://{source}", CC="no-such-compiler")
    assert not has_kernel(tmp_path)
    (tmp_path / "home").mkdir()
    assess(tmp_path, {"QUAKERISK_DATA_DIR": str(tmp_path / "data")})


def test_from_a_wheel_as_an_ordinary_user():
    python, as_user = Path(sys.executable).resolve(), {}
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "home").mkdir()
        if os.geteuid() == 0:
            nobody, system = pwd.getpwnam("nobody"), Path("/usr/bin/python3")
            python = python if others_can_reach(python) else system
            if (
                not python.exists()
                or run(python, "-c", "import sys; print(sys.version_info >= (3, 11))") != "True\n"
            ):
                pytest.skip("no Python 3.11 here can be run by an ordinary user")
            as_user = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            folder.chmod(0o755)
            os.chown(folder / "home", nobody.pw_uid, nobody.pw_gid)
        run(UV, "build", "--wheel", "--out-dir", folder, ROOT)
        install(folder, next(folder.glob("*.whl")), python, UV_LINK_MODE="copy")
        assert has_kernel(folder) == (kernel.compiled is not None)
        # This user cannot write beside the code, and each process would compile all of it anew.
        home = {"HOME": str(folder / "home"), "PYTHONPYCACHEPREFIX": str(folder / "home" / "pyc")}
        assess(folder, home | {"XDG_DATA_HOME": ""}, **as_user)
        assert (folder / "home" / ".local" / "share" / "quakerisk" / "postgres").is_dir()
