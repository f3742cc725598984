"""Keep escape codes in a file's name, a key or a cell from reaching the terminal."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from typer import TyperException
from typer.core import TyperGroup


def printable(text: object) -> str:
    """Spell out every character that a terminal would act on, but for line ends."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in str(text))


@contextmanager
def _printable_errors() -> Iterator[None]:
    try:
        yield
    except TyperException as error:
        error.message = printable(error.message)
        raise


class Commands(TyperGroup):
    """Typer prints its own errors, and they repeat what was typed."""

    def make_context(self, *arguments: Any, **more: Any) -> Any:
        with _printable_errors():
            return super().make_context(*arguments, **more)

    def invoke(self, ctx: Any) -> Any:
        with _printable_errors():
            return super().invoke(ctx)
