"""Run the `quakerisk` command as a user does."""

import subprocess
from contextlib import contextmanager

from tests.support.deployment import COMMAND, Api, clean_environment


def quakerisk(*words, **settings):
    command = [*COMMAND, *map(str, words)]
    environment = clean_environment(**{"worker_processes": 1} | settings)
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)


@contextmanager
def serving(data_dir, within=(), **settings):
    """Yield the process of `quakerisk serve`, and a client of it. `within` runs the command."""
    command = [*within, *COMMAND, "serve", "--port", "0", "--data-dir", data_dir]
    environment = clean_environment(**{"worker_processes": 1, "log_level": "ERROR"} | settings)
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            words = process.stdout.readline().split()
            assert "ready" in words
            with Api(base_url=words[4], timeout=120, trust_env=False) as api:
                yield process, api
        finally:
            process.terminate()
