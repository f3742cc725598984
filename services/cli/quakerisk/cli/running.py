"""The subcommands that run the service, or a part of it."""

import gc
import logging
import os
from contextlib import suppress
from typing import Annotated

from typer import Option

from quakerisk import logs
from quakerisk.cli.allocator import tune_allocator
from quakerisk.cli.reach import DataDir
from quakerisk.engine import kernel
from quakerisk.errors import ConflictError, UnavailableError
from quakerisk.settings import Settings
from quakerisk.settings.cores import usable_cores

Host = Annotated[str, Option(help="Anything but loopback needs an API key to exist.")]
Port = Annotated[int, Option(min=0, max=65535)]


def _as_part(*, broker: bool) -> Settings:
    gc.set_threshold(50_000)  # imports make many lasting objects; collecting among them is waste
    settings = Settings()
    if broker and settings.broker_url is None:
        raise UnavailableError(
            "set QUAKERISK_DATABASE_URL and QUAKERISK_BROKER_URL, or use `quakerisk serve`"
        )
    # Each process has one core's work to do, but while a job is split or reduced another core is
    # idle, which a second polars thread takes up. Set before numpy and polars load.
    threads = min(2, usable_cores())
    for name, count in {
        "OPENBLAS_NUM_THREADS": 1,
        "OMP_NUM_THREADS": 1,
        "POLARS_MAX_THREADS": threads,
        "RAYON_NUM_THREADS": threads,
    }.items():
        os.environ.setdefault(name, str(count))
    tune_allocator()
    logs.configure(settings.log_level)
    if kernel.compiled is None:
        logging.getLogger(__name__).warning(
            "the compiled kernel is missing, so assessing is slower; install quakerisk again "
            "where there are a C compiler and Python's headers"
        )
    return settings


def _check_servers(settings: Settings) -> None:
    """Refuse a server that can never work. One that is only away is waited for."""
    from quakerisk.broker import Broker
    from quakerisk.store.database import check, connect

    engine, broker = connect(settings), Broker(settings)
    if away := check(engine):
        logging.getLogger(__name__).warning(away)
    engine.dispose()
    broker.check()


def serve(host: Host = "127.0.0.1", port: Port = 8000, data_dir: DataDir = None) -> None:
    """Run everything. Postgres and the broker are embedded, unless their URLs are set."""
    from quakerisk.cli.embedded.folders import DataFolder
    from quakerisk.cli.embedded.stack import held_stack

    settings = Settings()
    folder = DataFolder(data_dir or settings.data_dir)
    if not folder.acquire():
        raise ConflictError(
            f"the data folder {folder.path} is in use by another quakerisk; see --data-dir"
        )
    with suppress(KeyboardInterrupt), held_stack(folder, settings, lasting=True) as stack:
        url = stack.start(host, port)
        print(f"quakerisk is ready at {url} (data in {folder.path}). Ctrl-C stops it.", flush=True)
        stack.supervise()


def api(host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Run the API alone, on outside servers."""
    settings = _as_part(broker=True)
    _check_servers(settings)
    from quakerisk.api.server import run

    run(settings, host, port)


def worker(
    check: Annotated[
        bool, Option("--check", help="Only say whether one is alive on this host.")
    ] = False,
) -> None:
    """Run a worker alone, on outside servers."""
    settings = _as_part(broker=True)
    if check:
        from quakerisk.worker.sweeper import check_alive

        check_alive(settings)
        return
    _check_servers(settings)
    from quakerisk.worker.app import run

    run()


def migrate(wait: Annotated[int, Option(min=0, help="Seconds to wait for Postgres.")] = 30) -> None:
    """Bring an outside database up to this release, and load the built-in data."""
    settings = _as_part(broker=False)
    from sqlalchemy.exc import DBAPIError

    from quakerisk import migrations
    from quakerisk.store.database import check, connect, wait_for
    from quakerisk.store.room import disk_full

    engine = connect(settings)
    wait_for(engine, wait)
    check(engine, to_create=True)
    try:
        migrations.migrate(engine)
    except DBAPIError as error:
        said = str(error.orig).partition("\n")[0]
        raise disk_full(error) or UnavailableError(f"Postgres refused to migrate: {said}") from None
    print("The database is up to date.")
