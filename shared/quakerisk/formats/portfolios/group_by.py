"""Find the columns that the option `group_by` names."""

from collections.abc import Sequence

from quakerisk.errors import InputError
from quakerisk.schemas.base import shown, suggestion
from quakerisk.schemas.portfolio import GroupBy


def names_in(group_by: GroupBy) -> list[str]:
    return [group_by] if isinstance(group_by, str) else list(dict.fromkeys(group_by or ()))


def find_columns(group_by: GroupBy, headings: Sequence[str]) -> list[int]:
    """Return the position of each named column. Case and outer spaces only settle a tie."""
    loose, found = [heading.strip().lower() for heading in headings], []
    for name in names_in(group_by):
        if name in headings:
            found.append(headings.index(name))
        elif name.strip().lower() in loose:
            found.append(loose.index(name.strip().lower()))
        else:
            raise InputError(
                f"apart from its ids, the file has no column {shown(name)}"
                + suggestion(name, headings, 0),
                field="options.group_by",
            )
    return found
