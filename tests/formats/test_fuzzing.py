from tests.support.fuzzing import crashes


def test_mutated_files_are_read_or_refused():
    assert crashes(seed=1, cases=600) == (600, {})
