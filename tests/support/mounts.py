"""Run a command with a small filesystem of its own, which needs no root and nobody else sees."""

import shutil
import subprocess

import pytest


def with_own_disk(folder, megabytes, prepare="true"):
    """Return the words to put before a command. `prepare` is a shell line, run on the new disk."""
    script = f'mount -t tmpfs -o size={megabytes}m none "$0" && (cd "$0" && {prepare}) && exec "$@"'
    as_user = ["unshare", "--map-user=1000", "--map-group=1000"]  # Postgres will not run as root
    words = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, str(folder), *as_user]
    if not shutil.which("unshare") or subprocess.run([*words, "true"]).returncode:
        pytest.skip("this system does not let a user mount a filesystem in a namespace")
    return words
