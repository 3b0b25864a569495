"""What `pvchar predict` computes."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from flows.answers.modules import Subject
from pvcore.api import fit
from pvcore.circuit import current, key_points
from pvcore.errors import InputError
from pvcore.measurements import Refusal
from pvcore.methods.total_error import translate
from pvcore.modules.pvsyst import circuit_at, range_warning
from pvcore.results import Parameters

Conditions = Sequence[tuple[float, float]]  # irradiances and temperatures


def _circuits(subject: Subject, at: Conditions, method: str, model: str) -> Iterator[tuple[Parameters, str]]:
    """The circuit at each pair of conditions, with any warning."""
    if method == "total-error":
        if subject.sheet is None:
            raise InputError("--method total-error translates a datasheet, and it has none")
        fitted = fit(subject.sheet, model=model, method=method).parameters
        yield from ((translate(fitted, subject.sheet, *pair), "") for pair in at)
    elif subject.model is None:
        raise InputError(f"there is no model over irradiance and temperature. {subject.message}")
    else:
        for pair in at:
            yield circuit_at(subject.model, *pair), f"{range_warning(subject.model, *pair)} {subject.message}".strip()


def predictions(
    subject: Subject | Refusal, at: Conditions, method: str, model: str, points: int
) -> Iterator[dict[str, Any]]:
    """A row for each pair of conditions, with a curve if there are `points`; or a row that says why not."""
    if isinstance(subject, Refusal):
        yield {"device": None, "status": "failed", "message": subject.located}
        return
    try:
        for (light, warmth), (circuit, warning) in zip(at, _circuits(subject, at, method, model), strict=True):
            row = {"device": subject.name, "irradiance": light, "temperature": warmth, **key_points(circuit)._asdict()}
            if points:
                voltage = np.linspace(0, row["v_oc"], points)
                row |= {"voltage": voltage.tolist(), "current": current(voltage, circuit).tolist()}
            yield row | {"status": "flagged" if warning else "ok", "message": f"{warning} {subject.remark}".strip()}
    except InputError as error:
        yield {"device": subject.name, "status": "failed", "message": str(error)}
