"""A client can look up every note that it is given."""

from tests.support.files import EXAMPLE


def test_the_catalog_lists_what_a_job_says(api):
    page = api.read("/v1/notes")
    assert page["next_cursor"] is None
    listed = {note["code"]: note for note in page["items"]}
    summary = api.summary(api.run(EXAMPLE.read_bytes(), defaults={"geologic_hazard": False}))
    said = {note["code"] for note in summary["assumptions"] + summary["warnings"]}
    assert "default_geologic_hazard" in said
    assert said <= listed.keys()
    assert listed["default_geologic_hazard"] == {
        "code": "default_geologic_hazard",
        "kind": "assumption",
        "weight": "record",
        "message": "geologic_hazard is {value}, from `defaults`.",
    }
