"""Reword pydantic's JSON Schemas where client generators would misread them."""

import json
from typing import Any

Json = dict[str, Any]


def reword(schema: Any) -> None:
    """Change a schema, or a list or mapping of them, in place."""
    if isinstance(schema, dict):
        if isinstance(schema.get("enum"), list):
            _one_spelling(schema)
        if schema.get("additionalProperties") is False:  # only a request refuses unknown fields
            for field in schema.get("properties", {}).values():
                _default_in_words(field)
    for part in schema.values() if isinstance(schema, dict) else schema:
        if isinstance(part, dict | list):
            reword(part)


def _one_spelling(schema: Json) -> None:
    """An enum must be of one type. A number that is also offered as text is listed as text."""
    texts = [value for value in schema["enum"] if isinstance(value, str)]
    if texts and {str(value) for value in schema["enum"]} == set(texts):
        schema |= {"enum": texts, "type": "string"}


def _default_in_words(field: Json) -> None:
    """Given a `default`, one generator requires the field, and another always sends it.

    An option that is sent is no longer left to us: with `from_job` it would replace the job's own.
    """
    default = field.pop("default", None)
    if default is not None and not isinstance(default, dict) and default != []:
        field["x-default"] = default
        lead = f"{field['description'].rstrip('.')}. " if "description" in field else ""
        field["description"] = f"{lead}Default: {json.dumps(default)}"
