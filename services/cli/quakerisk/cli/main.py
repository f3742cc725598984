"""The `quakerisk` command. Each subcommand imports only what it needs, to start quickly."""

import sys
from typing import Annotated

import typer
from pydantic import ValidationError

from quakerisk.cli import backups, holding, jobs, keys, running
from quakerisk.cli.escapes import Commands, printable
from quakerisk.errors import QuakeriskError

app = typer.Typer(
    help="Earthquake collapse risk, loss and retrofit benefit.",
    cls=Commands,
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (running.serve, jobs.assess, running.api, running.worker, running.migrate):
    app.command()(command)
app.command()(backups.backup)
app.command()(backups.restore)
app.command(hidden=True)(holding.hold)

hazard = typer.Typer(help="Hazard sets.", no_args_is_help=True)
hazard.command("import")(jobs.import_hazard)
app.add_typer(hazard, name="hazard")

access = typer.Typer(
    help="API keys. Once one exists, every request needs one.", no_args_is_help=True
)
access.command("create")(keys.create_key)
access.command("list")(keys.list_keys)
access.command("revoke")(keys.revoke_key)
app.add_typer(access, name="keys")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"quakerisk {version('quakerisk')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Print it."),
    ] = False,
) -> None:
    """The options that come before any subcommand."""


def main() -> None:
    try:
        app(prog_name="quakerisk")
    except QuakeriskError as error:
        message = error.described
        if error.status == 401:
            message += "\nGive this command a key with --key, or in QUAKERISK_KEY."
    except ValidationError as error:
        message = "; ".join(
            f"QUAKERISK_{str(each['loc'][0]).upper()}: {each['msg']}" for each in error.errors()
        )
    except OSError as error:
        message = ": ".join(str(part) for part in (error.filename, error.strerror or error) if part)
    else:
        return
    sys.exit(f"quakerisk: {printable(message)}")
