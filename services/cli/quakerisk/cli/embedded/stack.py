"""Start all the parts in order, keep them running, and stop them in reverse."""

import os
import shutil
import signal
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import httpx

from quakerisk.cli.embedded import servers
from quakerisk.cli.embedded.folders import DataFolder, Running, make_run_dir
from quakerisk.cli.embedded.parts import Part, stop_group
from quakerisk.errors import ConflictError, UnavailableError
from quakerisk.settings import MIB, Settings

_START_SECONDS = 300  # Postgres may have a long log to replay after a crash
_RESTARTS_A_MINUTE = 10


def _free_port(host: str, port: int) -> int:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        with socket.socket(family) as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((host, port))
            return int(probe.getsockname()[1])
    except OSError as error:
        raise ConflictError(
            f"port {port} on {host} cannot be used: {error.strerror}; see --port"
        ) from None


def _check_outside(settings: Settings) -> None:
    """Refuse outside servers here, in one line, before each part would in its own."""
    if settings.database_url:
        from quakerisk.store.database import check, connect

        check(engine := connect(settings), to_create=True)
        engine.dispose()
    if settings.broker_url:
        from quakerisk.broker import Broker

        Broker(settings).check()


class Stack:
    """Needs the data folder's lock. A `lasting` one logs to our output, and may be joined."""

    def __init__(self, folder: DataFolder, settings: Settings, lasting: bool) -> None:
        self._folder, self._settings = folder, settings
        if (crashed := folder.running()) is not None:
            for name, identity in reversed(crashed.processes.items()):
                stop_group(identity, signal.SIGINT if name == "postgres" else signal.SIGKILL, 30)
            folder.forget(crashed)
        self.running = Running(run_dir=make_run_dir(), lasting=lasting)
        self.urls = {"database": settings.database_url, "broker": settings.broker_url}
        self.parts: dict[str, Part] = {}
        folder.record(self.running)

    def _start(self, part: Part) -> None:
        self.parts[part.name] = part
        part.start()
        self.running.processes[part.name] = part.identity
        self._folder.record(self.running)

    def _command(self, name: str, *arguments: str) -> Part:
        own = {f"QUAKERISK_{what.upper()}_URL": url for what, url in self.urls.items() if url}
        own["TMPDIR"] = str(self._folder.scratch)
        if self.running.database_url:
            own["QUAKERISK_DATABASE_FOLDER"] = str(self._folder.path)
        log = None if self.running.lasting and name != "migrate" else self._folder.log(name)
        command = [sys.executable, "-P", "-m", "quakerisk.cli", name, *arguments]
        return Part(name, command, log, options={"env": os.environ | own})

    def start_postgres(self) -> str:
        """Start the embedded Postgres and leave its data as it is. Return its URL."""
        from quakerisk.store.database import check, connect

        postgres, url = servers.postgres(self._folder, self.running.run_dir)
        self._start(postgres)
        engine = connect(self._settings.model_copy(update={"database_url": url}))
        while check(engine):
            self._check()
            time.sleep(0.05)
        engine.dispose()
        return url

    def start_database(self) -> str:
        """Start Postgres, unless it is someone else's, and migrate it. Return its URL."""
        self._begin_database()
        self._await_migration()
        return self.urls["database"] or ""

    def _begin_database(self) -> None:
        postgres = None
        if self.urls["database"] is None:
            postgres, self.urls["database"] = servers.postgres(self._folder, self.running.run_dir)
            self.running.database_url = self.urls["database"]
        # It waits for Postgres, and loads its modules meanwhile.
        self._start(self._command("migrate", "--wait", str(_START_SECONDS if postgres else 10)))
        if postgres:
            self._start(postgres)

    def _await_migration(self) -> None:
        migration = self.parts["migrate"]
        while migration.alive:
            self._check("migrate")
            time.sleep(0.02)
        if migration.process and migration.process.returncode:
            raise UnavailableError(f"the database could not be migrated:\n{migration.last_words()}")
        del self.parts["migrate"], self.running.processes["migrate"]

    def start(self, host: str, port: int) -> str:
        """Start everything, and return the API's address once it is ready for jobs."""
        port = _free_port(host, port)
        _check_outside(self._settings)
        if self.urls["broker"] is None:
            valkey, self.urls["broker"] = servers.valkey(self._folder, self.running.run_dir)
            self._start(valkey)
        self._begin_database()
        self._start(self._command("worker"))
        self._start(self._command("api", "--host", host, "--port", str(port)))
        self._await_migration()
        reachable = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        url = f"http://[{reachable}]:{port}" if ":" in reachable else f"http://{reachable}:{port}"
        self._await_ready(url)
        self.running.url = url
        self._folder.record(self.running)
        return url

    def _check(self, but: str | None = None) -> None:
        for part in self.parts.values():
            if part.name != but and not part.alive:
                raise self._failure(part, "stopped")

    def _failure(self, part: Part, what: str) -> UnavailableError:
        if shutil.disk_usage(self._folder.path).free < 16 * MIB:
            return UnavailableError(
                f"{part.name} {what}, since the disk of {self._folder.path} is full; free 100 MB "
                "there, outside that folder, and start again"
            )
        return UnavailableError(f"{part.name} {what}: {part.last_words()}")

    def _await_ready(self, url: str) -> None:
        deadline, cause = time.monotonic() + 120, "the API does not answer"
        with httpx.Client(trust_env=False, timeout=10) as client:
            while time.monotonic() < deadline:
                self._check()
                with suppress(httpx.TransportError):
                    reply = client.get(f"{url}/readyz")
                    # With a full disk it must start all the same, for jobs to be deleted.
                    if reply.is_success or '"disk_full"' in reply.text:
                        return
                    cause = reply.text
                time.sleep(0.05)
        raise UnavailableError(f"the service did not become ready: {cause}")

    def supervise(self) -> None:
        """Restart any part that dies, until interrupted or one keeps dying."""
        restarts: list[float] = []
        while True:
            time.sleep(0.25)
            for part in [part for part in self.parts.values() if not part.alive]:
                restarts = [*(t for t in restarts if t > time.monotonic() - 60), time.monotonic()]
                if len(restarts) > _RESTARTS_A_MINUTE:
                    raise self._failure(part, "keeps stopping")
                print(f"{part.name} stopped; starting it again", file=sys.stderr, flush=True)
                part.stop(0)
                time.sleep(1)
                self._start(part)

    def stop(self) -> None:
        for part in reversed(self.parts.values()):
            if part.name == "worker" and not self.running.lasting:
                part.stop_signal = signal.SIGKILL  # its one job is over, or was given up
            part.stop(self._settings.shutdown_seconds + 5)
        self._folder.forget(self.running)


@contextmanager
def held_stack(folder: DataFolder, settings: Settings, lasting: bool) -> Iterator[Stack]:
    """Yield a stack on a folder that has been acquired, and stop it whatever happens."""
    stops = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    handlers = {stop: signal.getsignal(stop) for stop in stops}
    for stop in stops:
        if stop != signal.SIGHUP or handlers[stop] != signal.SIG_IGN:  # nohup must keep working
            signal.signal(stop, signal.default_int_handler)
    stack = None
    try:
        stack = Stack(folder, settings, lasting)
        yield stack
    finally:
        for stop in stops:  # a second Ctrl-C must not leave half of it running
            signal.signal(stop, signal.SIG_IGN)
        if stack is not None:
            stack.stop()
        folder.release()
        for stop, handler in handlers.items():
            signal.signal(stop, handler)


@contextmanager
def joined_or_started(
    folder: DataFolder, settings: Settings, api: bool
) -> Iterator[tuple[str, bool]]:
    """Yield the URL of the folder's API, or of its database, and whether it was started for us."""
    told = False
    while not folder.acquire():
        running = folder.running()
        if running and running.lasting and running.url:
            if url := running.url if api else running.database_url:
                yield url, False
                return
            raise ConflictError(
                "`quakerisk serve` runs on another database; set QUAKERISK_DATABASE_URL"
            )
        if not told:
            print(f"Waiting for another quakerisk command that uses {folder.path}", file=sys.stderr)
        told = True
        time.sleep(0.2)
    with held_stack(folder, settings, lasting=False) as stack:
        yield stack.start("127.0.0.1", 0) if api else stack.start_database(), True
