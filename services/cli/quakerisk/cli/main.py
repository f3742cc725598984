"""The `quakerisk` command. Each subcommand imports only what it needs, to start quickly."""

import json
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from pydantic import ValidationError
from typer import Argument, Option

from quakerisk import logs
from quakerisk.errors import ConflictError, InputError, QuakeriskError, UnavailableError
from quakerisk.settings import Settings

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from quakerisk.cli.client import Client

app = typer.Typer(
    help="Earthquake collapse risk, loss and retrofit benefit.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
hazard = typer.Typer(help="Hazard sets.", no_args_is_help=True)
keys = typer.Typer(help="API keys. Once one exists, every request needs one.", no_args_is_help=True)
app.add_typer(hazard, name="hazard")
app.add_typer(keys, name="keys")

Host = Annotated[str, Option(help="Anything but loopback needs an API key to exist.")]
Port = Annotated[int, Option(min=0, max=65535)]
DataDir = Annotated[Path | None, Option(help="Where the embedded servers keep their data.")]
Url = Annotated[
    str | None, Option(envvar="QUAKERISK_URL", help="A running service; else embedded.")
]
Key = Annotated[str | None, Option(envvar="QUAKERISK_KEY", help="An API key.", show_default=False)]
OptionsJson = Annotated[str | None, Option(help="The job's options: JSON, or a JSON file's name.")]


def _options(text: str | None) -> dict[str, Any]:
    if text is None:
        return {}
    try:
        options = json.loads(text if text.lstrip().startswith("{") else Path(text).read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"--options is neither JSON nor a JSON file: {error}") from None
    if not isinstance(options, dict):
        raise InputError("--options must be a JSON object")
    return options


@contextmanager
def _service(
    url: str | None, key: str | None, data_dir: Path | None
) -> Iterator[tuple["Client", bool]]:
    """Yield a client, and whether the service runs only for this command."""
    from quakerisk.cli.client import Client
    from quakerisk.cli.embedded.folders import DataFolder
    from quakerisk.cli.embedded.stack import joined_or_started

    if url is not None:
        yield Client(url, key), False
        return
    settings = Settings()
    key = key or (settings.first_key.get_secret_value() if settings.first_key else None)
    with joined_or_started(DataFolder(data_dir or settings.data_dir), settings, api=True) as (
        own,
        started,
    ):
        yield Client(own, key), started


@contextmanager
def _database(data_dir: Path | None) -> Iterator["Connection"]:
    from quakerisk.cli.embedded.folders import DataFolder
    from quakerisk.cli.embedded.stack import joined_or_started
    from quakerisk.store.database import connect, wait_for

    settings = Settings()
    folder = DataFolder(data_dir or settings.data_dir)
    own = nullcontext((settings.database_url, False))
    with (
        own if settings.database_url else joined_or_started(folder, settings, api=False) as (url, _)
    ):
        engine = connect(settings.model_copy(update={"database_url": url}))
        wait_for(engine, 2, migrated=True)
        with engine.begin() as connection:
            yield connection
        engine.dispose()


def _as_part(*, broker: bool) -> Settings:
    settings = Settings()
    if broker and settings.broker_url is None:
        raise UnavailableError(
            "set QUAKERISK_DATABASE_URL and QUAKERISK_BROKER_URL, or use `quakerisk serve`"
        )
    # Each process has one core's work to do, but while a job is split or reduced another core is
    # idle, which a second polars thread takes up. Set before numpy and polars load.
    for name, count in {
        "OPENBLAS_NUM_THREADS": 1,
        "OMP_NUM_THREADS": 1,
        "POLARS_MAX_THREADS": 2,
    }.items():
        os.environ.setdefault(name, str(count))
    logs.configure(settings.log_level)
    return settings


@app.command()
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


@app.command()
def assess(
    file: Annotated[
        Path, Argument(exists=True, dir_okay=False, help="CSV, xlsx, JSON, Parquet...")
    ],
    out: Annotated[Path, Option(file_okay=False, help="For results.csv and report.html.")] = Path(
        "quakerisk-results"
    ),
    url: Url = None,
    key: Key = None,
    options: OptionsJson = None,
    data_dir: DataDir = None,
) -> None:
    """Assess a portfolio: print its summary, and write results.csv, summary.json and report.html."""
    from quakerisk.cli import display

    given = _options(options)
    outputs = {
        "results?format=csv": "results.csv",
        "summary": "summary.json",
        "report": "report.html",
    }
    if any(file.resolve() == (out / name).resolve() for name in outputs.values()):
        raise InputError(f"the results would overwrite {file}; choose another --out")
    out.mkdir(parents=True, exist_ok=True)
    with _service(url, key, data_dir) as (client, started):
        job = client.submit("/v1/jobs/portfolio", [file], given)
        try:
            with display.progress("Assessing") as show:
                client.wait(job, show)
            for route, name in outputs.items():
                client.download(f"{job['links']['self']}/{route}", out / name)
        except KeyboardInterrupt:
            started = True  # nobody is left to want it
            raise
        finally:
            if started:
                with suppress(QuakeriskError):
                    client.json("DELETE", job["links"]["self"])
    display.show_summary(json.loads((out / "summary.json").read_bytes()))
    print(f"\nWrote {', '.join(str(out / name) for name in outputs.values())}")


@app.command()
def api(host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Run the API alone, on outside servers."""
    settings = _as_part(broker=True)
    from quakerisk.api.server import run

    run(settings, host, port)


@app.command()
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
    from quakerisk.worker.app import run

    run()


@app.command()
def migrate(wait: Annotated[int, Option(min=0, help="Seconds to wait for Postgres.")] = 30) -> None:
    """Bring an outside database up to this release, and load the built-in data."""
    settings = _as_part(broker=False)
    from quakerisk import migrations
    from quakerisk.store.database import connect, wait_for

    engine = connect(settings)
    wait_for(engine, wait)
    migrations.migrate(engine)
    print("The database is up to date.")


@hazard.command("import")
def import_hazard(
    files: Annotated[list[Path], Argument(exists=True, dir_okay=False)],
    name: Annotated[str, Option(help="Importing a name again makes a new version.")],
    imt: Annotated[str | None, Option(help="For files that name no measure.")] = None,
    vs30: Annotated[
        float | None, Option(help="760 marks reference rock, which is amplified.")
    ] = None,
    units: Annotated[str | None, Option(help="g, percent_g, cm/s2, m/s2 or ln_g.")] = None,
    years: Annotated[
        float | None, Option(help="The time span, if the values are probabilities.")
    ] = None,
    lat: Annotated[float | None, Option(help="For one site with no coordinates.")] = None,
    lon: float | None = None,
    edition: Annotated[str | None, Option(help="For a USGS reply that holds several.")] = None,
    options: OptionsJson = None,
    url: Url = None,
    key: Key = None,
    data_dir: DataDir = None,
) -> None:
    """Import hazard curves as a set that the option hazard_set can then name."""
    from quakerisk.cli import display

    flags = {
        "imt": imt,
        "vs30": vs30,
        "units": units,
        "years": years,
        "lat": lat,
        "lon": lon,
        "edition": edition,
    }
    given = _options(options) | {"name": name} | {k: v for k, v in flags.items() if v is not None}
    with _service(url, key, data_dir) as (client, _):
        with display.progress("Importing") as show:
            job = client.wait(client.submit("/v1/hazard-sets", files, given), show)
        info = client.json("GET", job["links"]["summary"])
    print(
        f"Imported {info['name']}@{info['version']}: {', '.join(info['measures'])} at {info['sites']:,} sites ({info['layout']})."
    )
    display.show_notes(info)


@keys.command("create")
def create_key(name: str, data_dir: DataDir = None) -> None:
    """Print a new key, once. Keys of one NAME share their jobs and data."""
    from quakerisk.store import keys as stored

    with _database(data_dir) as connection:
        key = stored.create(connection, name)
    time.sleep(stored.CACHE_SECONDS)  # by then every API process knows of it
    print(key)


@keys.command("list")
def list_keys(data_dir: DataDir = None) -> None:
    """List the keys by id and name. The keys themselves are not stored."""
    from quakerisk.store import keys as stored

    with _database(data_dir) as connection:
        for key in stored.listed(connection):
            state = f"revoked {key.revoked_at:%Y-%m-%d}" if key.revoked_at else "live"
            print(f"{key.id}\t{key.owner}\tmade {key.created_at:%Y-%m-%d}\t{state}")


@keys.command("revoke")
def revoke_key(
    which: Annotated[str, Argument(help="A key's id, or a name for all of its keys.")],
    data_dir: DataDir = None,
) -> None:
    """Revoke keys. Their jobs and data stay, for a new key of the same name."""
    from quakerisk.store import keys as stored

    with _database(data_dir) as connection:
        count = stored.revoke(connection, which)
    time.sleep(stored.CACHE_SECONDS)
    print(f"Revoked {count}.")


def main() -> None:
    try:
        app(prog_name="quakerisk")
    except QuakeriskError as error:
        sys.exit(f"quakerisk: {error.described}")
    except ValidationError as error:
        faults = (
            f"QUAKERISK_{str(each['loc'][0]).upper()}: {each['msg']}" for each in error.errors()
        )
        sys.exit(f"quakerisk: {'; '.join(faults)}")
    except OSError as error:
        sys.exit(f"quakerisk: {error}")
