"""The types of the flows' parameters: what Python may pass, and what a deployment's form and REST offer."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from pydantic import WithJsonSchema

_TEXT = {"type": "string"}

PathParameter = Annotated[str | Path, WithJsonSchema(_TEXT)]
PathsParameter = Annotated[str | Path | Sequence[str | Path], WithJsonSchema({"type": "array", "items": _TEXT})]
DatabaseParameter = Annotated[str | Path | None, WithJsonSchema({"anyOf": [_TEXT, {"type": "null"}]})]


def listed(paths: str | Path | Sequence[str | Path]) -> Sequence[str | Path]:
    return [paths] if isinstance(paths, str | Path) else paths
