"""A program written against a release keeps working. The only place that uses an old name."""

import subprocess
import sys
from importlib import import_module

import pytest

from tests.support import surface
from tests.support.libraries import CSV

each_release = pytest.mark.parametrize("version", ["0.1.0", "0.2.0"])


def _parts(signature):
    words = [word for word in signature.split(", ") if word]
    star = next((i for i, word in enumerate(words) if word.startswith("*")), len(words))
    return [word.rstrip("=") for word in words[:star]], {word.rstrip("="): word for word in words}


def takes_the_same(then, now):
    """Old arguments keep their names, places and defaults, and new ones are optional."""
    (old_order, old), (new_order, new) = _parts(then), _parts(now)
    return (
        new_order[: len(old_order)] == old_order
        and all(name == "*" or new.get(name) in (word, f"{word}=") for name, word in old.items())
        and all(name in old or word[0] == "*" or word[-1] == "=" for name, word in new.items())
    )


def broken(name, then, now):
    if isinstance(then, str) and not (isinstance(now, str) and takes_the_same(then, now)):
        yield f"{name} took ({then}), and takes ({now})"
    for member, each in then.items() if isinstance(then, dict) else ():
        if member in (now or {}):
            yield from broken(f"{name}.{member}", each, now[member])
        else:
            yield f"{name}.{member} is gone"


@pytest.mark.parametrize(
    ("then", "now", "same"),
    [
        ("a, b=", "a, b=, c=, *, d=, **more", True),
        ("a, *, b", "a, b=", True),
        ("a, b", "b, a", False),
        ("a, b", "a, c", False),
        ("a, b=", "a, b", False),
        ("a, b", "a, *, b", False),
        ("a", "a, b", False),
        ("*, a=", "*", False),
    ],
)
def test_what_counts_as_the_same_arguments(then, now, same):
    assert takes_the_same(then, now) == same


@each_release
def test_functions_classes_and_settings_are_where_they_were(version):
    faults = []
    for path, then in surface.stored(version)["names"].items():
        module, name = path.split(":")
        if hasattr(import_module(module), name):
            faults += broken(path, then, surface.described(getattr(import_module(module), name)))
        else:
            faults.append(f"{path} is gone")
    assert not faults


@each_release
@pytest.mark.parametrize("kind", ["routes", "commands"])
def test_routes_fields_and_flags_are_still_offered(version, kind):
    now = getattr(surface, kind)()
    for name, then in surface.stored(version)[kind].items():
        # Generators refuse a description that lists text/plain, so the next test holds that.
        assert not set(then.split()) - set(now[name].split()) - {"body:text/plain"}, name


@pytest.mark.parametrize(
    ("path", "content"),
    [
        ("/v1/jobs/portfolio", "lat,lon\n47,-122"),
        ("/v1/hazard-sets?name=plain&imt=PGA", "lon,lat,0.1,1\n29,41,0.004,6e-5"),
        ("/v1/fragility-libraries?name=plain", CSV),
    ],
)
def test_an_upload_may_still_be_plain_text(api, path, content):
    assert api.post(path, content=content, headers={"Content-Type": "text/plain"}).is_success


def test_every_spelling_of_an_old_import_gives_the_moved_object():
    program = """
import quakerisk.formats.survey
from quakerisk.assess import buildings
from quakerisk.assess.buildings import Buildings
from quakerisk.assess.damage import *
from quakerisk.assess.site import Site
from quakerisk.assess.damage import annual
from quakerisk.assess.site import conditions
from quakerisk.formats.portfolios.planner import Planner
from quakerisk.inputs import buildings as moved
assert buildings is moved and Buildings is moved.Buildings
assert assess_damage is annual.assess_damage and Site is conditions.Site
assert quakerisk.formats.survey.Survey is Planner
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
