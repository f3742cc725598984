"""docker-compose.yml, as far as it can be checked with no Docker engine."""

import re
import subprocess

import yaml

from quakerisk.settings import Settings
from tests.support.deployment import Api, Deployment, field_of, free_port, until
from tests.support.files import EXAMPLE, ROOT
from tests.support.serving import quakerisk

TEXT = (ROOT / "docker-compose.yml").read_text()
SERVICES = yaml.safe_load(TEXT)["services"]
KEY = "a-first-key-for-the-compose-test"


def test_it_has_no_default_secret_and_runs_nothing_as_root():
    assert set(re.findall(r"\$\{\w+(.?.?)", TEXT)) == {":?"}
    assert [name for name, service in SERVICES.items() if "healthcheck" not in service] == [
        "migrate"
    ]
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    assert all(SERVICES[name]["volumes"] for name in ("postgres", "redis"))
    assert re.findall(r"^USER (.*)", (ROOT / "Dockerfile").read_text(), re.M) == ["10001"]


def test_it_passes_on_every_setting():
    """A name with no value takes it from the shell or from .env, and is left out if it is unset."""
    settings = {f"QUAKERISK_{name.upper()}" for name in Settings.model_fields}
    settings -= {"QUAKERISK_DATA_DIR"}  # of the embedded servers
    assert set(SERVICES["api"]["environment"]) == settings
    for name in ("worker", "migrate"):
        assert set(SERVICES[name]["environment"]) == settings - {"QUAKERISK_FIRST_KEY"}
    given = {name: text for name, text in SERVICES["worker"]["environment"].items() if text}
    folder = given.pop("QUAKERISK_DATABASE_FOLDER")
    assert all(SERVICES[name]["volumes"] == [f"postgres:{folder}:ro"] for name in ("api", "worker"))
    assert set(given) == {"QUAKERISK_DATABASE_URL", "QUAKERISK_BROKER_URL"}


def test_its_commands_work_as_processes(servers):
    """Only the addresses differ: the API takes a free port, and stays on loopback."""
    port, database = str(free_port()), servers.new_database()

    def local(words):
        return [word.replace("8000", port).replace("0.0.0.0", "127.0.0.1") for word in words]

    assert quakerisk(*SERVICES["migrate"]["command"][1:], database_url=database).returncode == 0
    with Deployment(servers, database, migrated=True) as deployment:
        check = SERVICES["worker"]["healthcheck"]["test"][2:]
        assert quakerisk(*check, **deployment.settings).returncode == 1
        deployment.start_command(SERVICES["worker"]["command"][1:])
        deployment.start_command(local(SERVICES["api"]["command"][1:]), first_key=KEY)
        api = Api(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60)
        until(api.is_ready)
        subprocess.run(local(["python3", *SERVICES["api"]["healthcheck"]["test"][2:]]), check=True)
        assert quakerisk(*check, **deployment.settings).returncode == 0
        field_of(api.get("/v1/jobs"), 401)
        api.headers["Authorization"] = f"Bearer {KEY}"
        assert api.summary(api.run(EXAMPLE.read_bytes()))["assessed"] == 300
