"""What every request and answer type shares."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Annotated, Any, Generic, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    ValidationError,
    model_validator,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema, InitErrorDetails, PydanticCustomError, core_schema

from quakerisk.errors import InputError

Item = TypeVar("Item")


def suggestion(word: str, known: Iterable[str], likeness: float = 0.6) -> str:
    """Return "; did you mean ...?" with the nearest known name, or nothing if none is so alike."""
    names = {name.lower(): name for name in known}
    near = get_close_matches(word.lower()[:100], names, n=1, cutoff=likeness)
    return f"; did you mean `{names[near[0]]}`?" if near else ""


def shown(text: object) -> str:
    """Quote a user's text for a message, cut short if it is long."""
    whole = str(text)
    return repr(whole if len(whole) <= 60 else whole[:57] + "...")


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


NotBoolean = BeforeValidator(_not_boolean)
Number = Annotated[float, NotBoolean]
Whole = Annotated[int, NotBoolean]
Share = Annotated[float, Field(ge=0, le=1), NotBoolean]
Positive = Annotated[float, Field(ge=1e-6, le=1e6), NotBoolean]
Beta = Annotated[float, Field(ge=0.01, le=5), NotBoolean]
Years = Annotated[float, Field(ge=0.001, le=100_000), NotBoolean]
Money = Annotated[float, Field(ge=0, le=1e18), NotBoolean]
Text = Annotated[str, Field(max_length=200)]


@dataclass(frozen=True)
class Bounds:
    """A field's range, checked with the same words in a request and in a file's row."""

    low: float
    high: float
    hint: str = ""
    whole: bool = False

    def complaint(self, value: float) -> str:
        kind = "a whole number" if self.whole else "a number"
        figure = f"{value:.12g}" if abs(value) < 1e300 else "that"
        return f"{figure} is not {kind} from {self.low:g} to {self.high:g}{self.hint}"

    def _check(self, value: float | None) -> float | None:
        if value is not None and not self.low <= value <= self.high:
            raise ValueError(self.complaint(value))
        return value

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        return core_schema.no_info_after_validator_function(self._check, handler(source))

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        return {**handler(schema), "minimum": self.low, "maximum": self.high}


class Request(BaseModel):
    """Input from a user. An unknown field is refused, with the nearest known name."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_fields(cls, data: Any) -> Any:
        known = cls.__pydantic_fields__
        if not isinstance(data, dict) or data.keys() <= known.keys():
            return data
        errors = [
            InitErrorDetails(
                type=PydanticCustomError(
                    "unknown_field", "unknown field{near}", {"near": suggestion(name, known, 0)}
                ),
                loc=(name,),
                input=None,
            )
            for name in [str(key).encode(errors="replace").decode() for key in data][:200]
            if name not in known
        ]
        raise ValidationError.from_exception_data(cls.__name__, errors)


def field_errors(errors: Iterable[Any], prefix: str = "") -> InputError:
    """Turn pydantic's errors into one InputError that names each field."""
    pairs = []
    for error in errors:
        cause = error.get("ctx", {}).get("error")
        path = [prefix, *error["loc"], getattr(cause, "field", None)]
        field = ".".join(str(part) for part in path if part not in (None, ""))
        pairs.append((field, error["msg"].removeprefix("Value error, ")))
    return InputError(pairs[0][1], field=pairs[0][0] or None, more=pairs[1:50])


def parse(model: type["Model"], data: Any, prefix: str = "") -> "Model":
    """Validate data that FastAPI has not: parts of uploads, mostly."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise field_errors(error.errors(), prefix) from None


Model = TypeVar("Model", bound=BaseModel)


class Answer(BaseModel):
    """Output. A figure that cannot be had is null."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=True)


class Note(Answer):
    code: str
    message: str


def notes_from(messages: dict[str, str]) -> list[Note]:
    return [Note(code=code, message=message) for code, message in messages.items()]


class Page(Answer, Generic[Item]):
    items: list[Item]
    next_cursor: str | None = Field(description="Pass as `cursor` for the next page")


class FieldError(Answer):
    field: str | None
    message: str


class Problem(Answer):
    """An error, as RFC 9457 describes."""

    type: str = "about:blank"
    title: str
    status: int
    code: str = Field("internal_error", description="Stable, unlike the messages: act on it")
    detail: str
    errors: list[FieldError]
