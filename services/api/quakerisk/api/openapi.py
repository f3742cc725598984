"""Print the OpenAPI description; `make openapi` keeps it in openapi/openapi.json."""

import json

from quakerisk.api.app import routes_only

if __name__ == "__main__":
    print(json.dumps(routes_only().openapi(), indent=1))
