"""What a program holds, as what the service is sent."""

import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any, Protocol

from quakerisk.errors import InputError


class ArrowTable(Protocol):
    """A frame of polars, pandas, pyarrow or DuckDB."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


Source = str | os.PathLike[str] | IO[bytes] | ArrowTable | Iterable[Mapping[str, Any] | Any]


def plain(value: Any) -> Any:
    """Return a value in JSON's own types. NaN, as a frame writes "not known", becomes null."""
    if hasattr(value, "model_dump"):
        return value.model_dump(mode="json", exclude_unset=True)
    if hasattr(value, "tolist"):  # numpy's arrays and scalars
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return None if isinstance(value, float) and value != value else value


def _write(source: Any, folder: Path) -> Path:
    if hasattr(source, "read"):
        with (path := folder / "stream").open("wb") as file:
            shutil.copyfileobj(getattr(source, "buffer", source), file)
    elif hasattr(source, "__geo_interface__"):  # GeoJSON names the projection, and CSV cannot
        (path := folder / "table.geojson").write_text(source.to_json(), encoding="utf-8")
    elif hasattr(source, "to_csv"):  # pandas, whose Arrow form needs pyarrow
        source.to_csv(path := folder / "table.csv", index=any(source.index.names))
    elif hasattr(source, "__arrow_c_stream__"):
        import polars as pl

        pl.DataFrame(source).write_parquet(path := folder / "table.parquet")
    elif isinstance(source, Iterable) and not isinstance(source, Mapping | bytes):
        with (path := folder / "table.json").open("w", encoding="utf-8") as text:
            json.dump([plain(record) for record in source], text, default=str)
    else:
        raise InputError("give a path, a binary file, a data frame or a list of buildings")
    return path


@contextmanager
def as_file(source: Source) -> Iterator[Path]:
    """Yield a file that can be sent more than once. A pipe can be read only once, so is copied."""
    if isinstance(source, str | os.PathLike) and Path(source).is_file():
        yield Path(source)
        return
    with TemporaryDirectory(prefix="quakerisk-") as folder:
        if isinstance(source, str | os.PathLike):
            with Path(source).open("rb") as pipe:
                copy = _write(pipe, Path(folder))
            yield copy.rename(copy.with_name(Path(source).name))
        else:
            yield _write(source, Path(folder))
