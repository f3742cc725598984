"""The subcommands that submit a job and follow it."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from quakerisk.cli.reach import DataDir, Key, Url, service
from quakerisk.errors import InputError, QuakeriskError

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
    """Assess a portfolio: print a summary; write results.csv, summary.json and report.html."""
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
    with service(url, key, data_dir) as (client, started):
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
    with service(url, key, data_dir) as (client, _):
        with display.progress("Importing") as show:
            job = client.wait(client.submit("/v1/hazard-sets", files, given), show)
        info = client.json("GET", job["links"]["summary"])
    print(
        f"Imported {info['name']}@{info['version']}: {', '.join(info['measures'])} "
        f"at {info['sites']:,} sites ({info['layout']})."
    )
    display.show_notes(info)
