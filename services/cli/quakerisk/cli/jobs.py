"""The subcommands that submit a job and follow it."""

import json
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Annotated, Any, BinaryIO

from typer import Argument, Option

from quakerisk.cli.escapes import printable
from quakerisk.cli.reach import DataDir, Key, Url, service
from quakerisk.errors import InputError, QuakeriskError

_OUTPUTS = ("results.csv", "summary.json", "report.html")
OptionsJson = Annotated[str | None, Option(help="The job's options: JSON, or a JSON file's name.")]


def _options(text: str | None) -> dict[str, Any]:
    if text is None:
        return {}
    try:
        options = json.loads(text if text.lstrip().startswith("{") else Path(text).read_bytes())
    except OSError as error:
        raise InputError(f"--options is neither JSON nor a JSON file: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        place = f", at character {error.pos + 1}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"--options is not valid JSON{place}") from None
    if not isinstance(options, dict):
        raise InputError("--options must be a JSON object")
    return options


def _prepare_outputs(out: Path, inputs: list[Path]) -> None:
    """Refuse now what would otherwise fail, or do harm, once the job has run."""
    targets = [out / name for name in _OUTPUTS]
    for file in inputs:
        if any(file.resolve() == target.resolve() for target in targets):
            raise InputError(f"the results would overwrite {file}; choose another --out")
    if folders := [target for target in targets if target.is_dir()]:
        raise InputError(f"{folders[0]} is a folder; choose another --out")
    try:
        out.mkdir(parents=True, exist_ok=True)
        with NamedTemporaryFile(dir=out, buffering=0) as probe:
            probe.write(b"\n")
    except OSError as error:
        raise InputError(f"--out {out} cannot be written to: {error.strerror}") from None


def _source(file: Path) -> Path | BinaryIO:
    return sys.stdin.buffer if str(file) == "-" else file


def assess(
    file: Annotated[
        Path,
        Argument(
            exists=True,
            dir_okay=False,
            allow_dash=True,
            help="CSV, xlsx, JSON, Parquet, GeoPackage... or - for standard input.",
        ),
    ],
    out: Annotated[Path, Option(file_okay=False, help="For results.csv and report.html.")] = Path(
        "quakerisk-results"
    ),
    url: Url = None,
    key: Key = None,
    options: OptionsJson = None,
    data_dir: DataDir = None,
    shakemap: Annotated[
        Path | None,
        Option(exists=True, dir_okay=False, help="A USGS ShakeMap: assess that one earthquake."),
    ] = None,
    name: Annotated[str | None, Option(help="The job's name, shown in its report.")] = None,
) -> None:
    """Assess a portfolio: print a summary; write results.csv, summary.json and report.html."""
    from quakerisk.cli import display

    given = _options(options)
    _prepare_outputs(out, [file, shakemap] if shakemap else [file])
    results, summary, report = (out / each for each in _OUTPUTS)
    with service(url, key, data_dir) as (client, started):
        route = "/v1/jobs/earthquake" if shakemap else "/v1/jobs/portfolio"
        sources = [("file", _source(file)), *([("shakemap", shakemap)] if shakemap else [])]
        job = client.start(route, sources, name=name, options=given)
        try:
            with display.progress("Assessing") as show:
                client.wait(job.record, show)
            job.download(results)
            client.download(job.record["links"]["summary"], summary)
            job.report(report)
        except KeyboardInterrupt:
            started = True  # nobody is left to want it
            raise
        finally:
            if started:
                with suppress(QuakeriskError):
                    job.delete()
    display.show_summary(json.loads(summary.read_bytes()))
    print(printable(f"Wrote {', '.join(_OUTPUTS)} to {out}"))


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
        job = client.start("/v1/hazard-sets", [("file", file) for file in files], options=given)
        with display.progress("Importing") as show:
            client.wait(job.record, show)
        info = client.json("GET", job.record["links"]["summary"])
    print(
        f"Imported {info['name']}@{info['version']}: {', '.join(info['measures'])} "
        f"at {info['sites']:,} sites ({info['layout']})."
    )
    display.show_notes(info)
