"""What the examples share: a client of a running service. Start one with `make serve`.

Set QUAKERISK_URL if it is elsewhere, and QUAKERISK_KEY if it needs a key.
"""

import os
import sys

import httpx

_key = os.environ.get("QUAKERISK_KEY")
client = httpx.Client(
    base_url=os.environ.get("QUAKERISK_URL", "http://localhost:8000"),
    headers={"Prefer": "wait=60"} | ({"Authorization": f"Bearer {_key}"} if _key else {}),
    timeout=120,
)


def post(path, body):
    response = client.post(path, json=body)
    if response.is_error:
        sys.exit(response.json()["detail"])
    return response.json()


def run_study(body):
    """Submit a study, wait for it, and return its job and summary."""
    job = post("/v1/jobs/risk-integral", body)
    while job["status"] in ("queued", "running"):
        job = client.get(job["links"]["self"]).json()
    if job["status"] != "succeeded":
        sys.exit(job["error"])
    return job, client.get(job["links"]["summary"]).json()


def save(path, name):
    os.makedirs("quakerisk-results", exist_ok=True)
    with open(f"quakerisk-results/{name}", "wb") as file:
        file.write(client.get(path).raise_for_status().content)
    print(f"Wrote quakerisk-results/{name}")
