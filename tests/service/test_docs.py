"""The manual's commands run as they are written, and its answers are the service's."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from quakerisk.settings import Settings
from tests.support.deployment import clean_environment
from tests.support.files import ROOT

# An HTTP error must fail the script, which curl does only when asked.
PRELUDE = (
    'set -e; curl() { command curl --silent --show-error --fail-with-body --noproxy "*" "$@"; }\n'
)


def fenced(page):
    return re.findall(r"```(sh|json)\n(.*?)```", (ROOT / page).read_text(), re.S)


def shows(shown, actual):
    if isinstance(shown, dict):
        return all(shows(value, actual[name]) for name, value in shown.items())
    if isinstance(shown, list):
        return len(shown) == len(actual) and all(map(shows, shown, actual))
    is_number = isinstance(shown, int | float) and not isinstance(shown, bool)
    return actual == (pytest.approx(shown, rel=0.005) if is_number else shown)


WITH_COMMANDS = ("start", "api", "screening", "files", "hazard", "libraries", "earthquakes")
PAGES = ["README.md", *(f"docs/{name}.md" for name in WITH_COMMANDS)]


@pytest.mark.parametrize("page", PAGES)
def test_the_commands_of(page, service, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    url, output = service.api_part.url, None
    environment = clean_environment(url=url) | {
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    }
    for language, text in fenced(page):
        if language == "json":
            assert shows(json.loads(text), json.loads(output)), output
        elif not text.startswith("make "):
            script = PRELUDE + text.replace("localhost:8000", url)
            run = subprocess.run(
                ["bash", "-c", script],
                cwd=tmp_path,
                env=environment,
                capture_output=True,
                text=True,
            )
            assert run.returncode == 0, (text, run.stdout[-1000:], run.stderr)
            output = run.stdout
    assert output


def test_every_setting_is_documented_with_its_default():
    rows = dict(
        re.findall(
            r"^\| `(\w+)` \| ?(.*?) ?\|", (ROOT / "docs" / "operations.md").read_text(), re.M
        )
    )
    assert set(rows) == set(Settings.model_fields)
    for name, field in Settings.model_fields.items():
        if isinstance(field.default, int | float):
            assert rows[name] == str(field.default).lower(), name


def test_links_between_pages_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for name, anchor in re.findall(r"\]\(([\w./]*)#?([\w-]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), (page, name)
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                assert anchor in [
                    re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles
                ], (page, anchor)
