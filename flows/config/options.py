"""What all options have in common. The command line, the settings file and the deployments share each of them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from pvcore.errors import UsageError

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails


def described(description: str, default: Any = None) -> Any:
    return Field(default, description=description)


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in self if value is not None and value != []}

    def over(self, defaults: Self) -> Self:
        """These options, with `defaults` for those not given."""
        return defaults.model_copy(update=self.given())


def _cause(fault: "ErrorDetails") -> str:
    if fault["type"] == "extra_forbidden":
        return "there is no such key"
    if fault["type"] == "literal_error":
        choices = re.findall("'(.*?)'", fault["ctx"]["expected"])
        return f'"{fault["input"]}" is not one of {", ".join(choices)}'
    return fault["msg"].removeprefix("Value error, ")


def as_flags(error: ValidationError) -> str:
    """What is wrong with options, for the command line."""
    faults = []
    for fault in error.errors():
        given = "" if fault["type"] == "literal_error" else f', not "{fault["input"]}"'
        faults.append(f"--{str(fault['loc'][0]).replace('_', '-')}: {_cause(fault)}{given}")
    return "; ".join(faults)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Report a wrong option with the place where it was written, and its key."""
    try:
        yield
    except ValidationError as error:
        faults = []
        for fault in error.errors():
            key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])
            faults.append(f"{key.lstrip('.')}: {_cause(fault)}")
        raise UsageError(f"{place}: {'; '.join(faults)}") from None
    except UsageError as error:
        message = str(error)
        option = re.match(r"--([a-z-]+):? ", message)
        if option and place.endswith(("reading", "fitting")):  # in a file, the option is a key
            place += f".{option[1].replace('-', '_')}"
            message = message[option.end() :]
        raise UsageError(f"{place}: {message}") from None
