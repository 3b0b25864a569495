"""What all options have in common. The command line, the settings file and the deployments share each of them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from pvcore.errors import UsageError

if TYPE_CHECKING:
    pass


def described(description: str, default: Any = None) -> Any:
    return Field(default, description=description)


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in self if value is not None and value != []}

    def over(self, defaults: Self) -> Self:
        """These options, with `defaults` for those not given."""
        return defaults.model_copy(update=self.given())


@contextmanager
def located(place: str) -> Iterator[None]:
    """Report a wrong option with the place where it was written, and its key."""
    try:
        yield
    except ValidationError as error:
        faults = []
        for fault in error.errors():
            key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])
            cause = "there is no such key" if fault["type"] == "extra_forbidden" else fault["msg"]
            faults.append(f"{key.lstrip('.')}: {cause.removeprefix('Value error, ')}")
        raise UsageError(f"{place}: {'; '.join(faults)}") from None
    except UsageError as error:
        option = re.match(r"--([a-z-]+):? ", str(error)) if place.endswith(("reading", "fitting")) else None
        key = f"{place}.{option[1].replace('-', '_')}" if option else place
        raise UsageError(f"{key}: {str(error)[option.end() if option else 0 :]}") from None
