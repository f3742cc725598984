"""Where the tests' files are."""

import csv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
EXPECTED = ROOT / "tests" / "expected"
EXAMPLE = ROOT / "examples" / "made_up_portfolio.csv"
SAMPLES = ROOT.parent / "shared" / "samples"

needs_samples = pytest.mark.skipif(
    not SAMPLES.is_dir(), reason="other people's sample files are not beside the checkout"
)


def expected(name):
    with (EXPECTED / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))
