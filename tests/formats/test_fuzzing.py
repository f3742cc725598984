"""The fuzzer, and that it can see what it is there to see."""

import json

import pytest

from quakerisk.errors import InputError
from tests.support import seeds
from tests.support.fuzzing import crashes


@pytest.fixture(scope="module")
def readers():
    return seeds.collected()


def test_mutated_files_are_read_or_refused(readers):
    assert crashes(seed=1, cases=360, readers=readers) == (360, {})


def test_every_reader_has_a_small_file_and_accepts_a_large_one(readers):
    """Small made-up files never reach the end of a parser's first block."""
    for name, (read, files) in readers.items():
        assert min(map(len, files)) < seeds.LARGE <= max(map(len, files)), name
        read(max(files, key=len))


def crashing(data):
    return data[len(data)]


def quoting_python(data):
    try:
        return json.loads(b"[1,," + data)
    except ValueError as error:
        raise InputError(f"the file is bad: {error}") from None


@pytest.mark.parametrize("read", [crashing, quoting_python])
def test_a_crash_or_pythons_own_words_are_found(read):
    assert crashes(seed=1, cases=1, readers={"faulty": (read, [b"12345"])})[1]
