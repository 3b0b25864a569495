"""How a flow tells the command that started it what is happening."""

from collections.abc import Sequence
from typing import Any

from pvcore.measurements import Refusal

Row = dict[str, Any]  # of a view, whose columns have many types


class Progress:
    """This one ignores everything, as in a deployed run."""

    wants_results = False  # fetching them costs time, so they come only while this holds

    def reached(self, share: float) -> None:
        """The share of the work that is done."""

    def say(self, sentence: str) -> None:
        """Something that the user should know now, such as why nothing is happening."""

    def expect(self, rows: int) -> None:
        """About so many rows are coming. This is the moment to stop wanting them."""

    def results(self, rows: Sequence[Row | Refusal]) -> None:
        """Rows of a view, and refusals, in the input's order."""
