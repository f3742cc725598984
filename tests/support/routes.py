"""Turn the API's own description into requests."""

from tests.support.files import EXAMPLE
from tests.support.shakemaps import EXAMPLE_MAP


def operations(document):
    """Deletions come last, so that what the other examples refer to is still there."""
    found = [
        (method, path, each)
        for path, methods in document["paths"].items()
        for method, each in methods.items()
    ]
    return sorted(found, key=lambda entry: entry[0] == "delete")


def send_example(api, method, path, operation, **overrides):
    """Send a route's example, with `overrides` for its path parameters."""
    values = {"path": {}, "query": {}}
    for parameter in operation.get("parameters", ()):
        if "example" in parameter:
            values[parameter["in"]][parameter["name"]] = parameter["example"]
    content = operation.get("requestBody", {}).get("content", {})
    body = next((each["example"] for each in content.values() if "example" in each), None)
    arguments = {"content": body} if isinstance(body, str) else {"json": body}
    if path == "/v1/jobs/earthquake":  # a description cannot hold an example of a file part
        arguments = {"files": {"shakemap": EXAMPLE_MAP.read_bytes(), "file": EXAMPLE.read_bytes()}}
    address = path.format(**values["path"] | overrides)
    return api.request(
        method, address, params=values["query"], headers={"Prefer": "wait=120"}, **arguments
    )
