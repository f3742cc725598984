"""The servers that the tests share.

They are embedded, unless TEST_DATABASE_URL and TEST_BROKER_URL name outside ones.
"""

import gc
import os

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support")

from tests.support.deployment import Deployment, Servers  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # as in the service: collecting among so many lasting objects is slow
for name in [name for name in os.environ if name.startswith("QUAKERISK_")]:
    del os.environ[name]


def pytest_collection_modifyitems(items):
    """The files with the longest tests go first, so that no process ends long after the others."""
    slow = ("tests/service/test_description", "tests/operations/", "tests/service/")
    items.sort(key=lambda item: [not item.nodeid.startswith(start) for start in slow])


def pytest_make_parametrize_id(val, argname):
    """A whole file makes a poor name for a test."""
    return argname if isinstance(val, bytes) or (isinstance(val, str) and len(val) > 60) else None


@pytest.fixture(scope="session")
def servers(tmp_path_factory):
    outside = os.environ.get("TEST_DATABASE_URL"), os.environ.get("TEST_BROKER_URL")
    started = Servers(tmp_path_factory.mktemp("servers"), *outside)
    yield started
    started.stop()


@pytest.fixture(scope="session")
def service(servers):
    with Deployment(servers, worker_processes=2, sweep_seconds=2) as deployment:
        yield deployment.start()


@pytest.fixture(scope="session")
def api(service):
    return service.api
