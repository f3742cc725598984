"""The `quakerisk` command. Each subcommand imports only what it needs, to start quickly."""

import sys

import typer
from pydantic import ValidationError

from quakerisk.cli import jobs, keys, running
from quakerisk.errors import QuakeriskError

app = typer.Typer(
    help="Earthquake collapse risk, loss and retrofit benefit.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (running.serve, jobs.assess, running.api, running.worker, running.migrate):
    app.command()(command)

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
