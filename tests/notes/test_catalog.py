"""The catalog holds every note that the code can raise, and nothing else."""

import ast
import re
from functools import cache

import pytest

from quakerisk import notes
from quakerisk.schemas.notes import listed_notes
from tests.support.files import ROOT

# By the name of a call: the position of its code, where it attaches a note to rows and to a table.
RAISERS = {"warn": (1, 0), "assume": (1, 0), "noted": (0,), "pair": (0,), "sentence": (0,)}
KINDS = {"warn": "warning", "assume": "assumption"}


@cache
def source_nodes():
    paths = (path for folder in ("shared", "services") for path in (ROOT / folder).rglob("*.py"))
    trees = (ast.parse(path.read_text()) for path in paths if path.parent.name != "notes")
    return [node for tree in trees for node in ast.walk(tree)]


def is_text(node):
    return isinstance(node, ast.JoinedStr) or isinstance(getattr(node, "value", None), str)


def pattern_of(node):
    """Return a pattern for the codes that a literal or an f-string can be."""
    parts = node.values if isinstance(node, ast.JoinedStr) else [node]
    return "".join(re.escape(p.value) if isinstance(p, ast.Constant) else ".+" for p in parts)


def raised():
    """Yield each call that names a code: its name, the code, and the arguments after it."""
    for node in source_nodes():
        if isinstance(node, ast.Call):
            name = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
            places = [i for i in RAISERS.get(name, ()) if node.args[i:] and is_text(node.args[i])]
            if places:
                yield name, node.args[min(places)], node.args[min(places) + 1 :]


def test_no_code_stands_twice():
    codes = [note.code for note in listed_notes()]
    assert len(set(codes)) == len(codes)


def test_every_note_raised_is_in_the_catalog_as_its_kind():
    calls = list(raised())
    assert len(calls) > 100
    for name, code, _ in calls:
        entries = [entry for entry in notes.ENTRIES if re.fullmatch(pattern_of(code), entry.code)]
        assert entries, ast.unparse(code)
        assert name not in KINDS or KINDS[name] in {e.kind for e in entries}, ast.unparse(code)


def test_no_sentence_is_written_where_it_is_raised():
    worded = [code for name, code, rest in raised() if name in KINDS and rest and is_text(rest[0])]
    assert not [ast.unparse(code) for code in worded]


def test_every_entry_can_be_raised():
    literals = {n.value for n in source_nodes() if isinstance(n, ast.Constant)}
    made = [pattern_of(code) for _, code, _ in raised()]
    unused = set(notes.CATALOG) - literals
    assert not [code for code in unused if not any(re.fullmatch(each, code) for each in made)]


@pytest.mark.parametrize(
    ("code", "weight"),
    [
        ("coordinates_look_wrong", "act"),
        ("code_year_default", "record"),
        ("default_stories", "record"),
        ("unit_of_floor_area", "record"),
        ("unit_of_floor_area_not_known", "act"),
    ],
)
def test_a_code_has_the_same_weight_looked_up_and_listed(code, weight):
    assert notes.entry_of(code).weight == notes.weight_of(code) == weight
    assert [note.weight for note in listed_notes() if note.code == code] == [weight]
