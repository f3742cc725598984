"""The data that a request gets when it names none."""

from pydantic_core import CoreSchema, core_schema


class DefaultName(str):
    """A name that no caller typed, and that therefore always means the built-in data.

    An owner may have data of the same name, stored before a release built that name in. A typed
    name then means theirs, as it always did.
    """

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> CoreSchema:
        return core_schema.str_schema()  # so that the API's description shows it as a default


DEFAULT_HAZARD = DefaultName("us-2018")
DEFAULT_LIBRARY = DefaultName("hazus-spectrum")
