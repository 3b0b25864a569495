"""The figures of `pvchar fit --plot`."""

from collections.abc import Callable, Sequence
from itertools import groupby
from pathlib import Path

from flows.cli.output import say
from pvcore.errors import UsageError
from pvcore.results import Fit

NUMBER = "{n}"  # in the figure's name, for a figure of each measurement
MOST_FIGURES = 500


class Plotter:
    """It is given the fits in order, and keeps those that will be drawn."""

    def __init__(self, path: Path, require_free: Callable[[Path], None]) -> None:
        if path.suffix.lower() not in (".png", ".svg", ".pdf", ".jpg"):
            raise UsageError("--plot needs a file name that ends in .png, .svg, .pdf or .jpg")
        require_free(path)
        self.require_free = require_free
        self.path = path
        self.is_for_each = NUMBER in path.name
        self.kept: list[list[Fit]] = []  # each measurement's fits
        self.count = 0
        self.step = 1  # one measurement in so many is kept

    def add(self, fits: Sequence[Fit]) -> None:
        from pvcore.plots.overview import MOST_CURVES

        for _, own in groupby(fits, lambda fit: id(fit.measurement)):
            if self.count % self.step == 0 and len(self.kept) < MOST_FIGURES:
                self.kept.append(list(own))
            self.count += 1
            if len(self.kept) > MOST_CURVES and not self.is_for_each:
                self.kept = self.kept[::2]
                self.step *= 2

    def save(self) -> None:
        from pvcore.plots.fits import figure_of_fits
        from pvcore.plots.overview import overview_figure, telling_fit
        from pvcore.plots.style import save

        if not self.kept:
            return
        if self.is_for_each:
            for number, fits in enumerate(self.kept, 1):
                path = self.path.with_name(self.path.name.replace(NUMBER, str(number)))
                self.require_free(path)
                save(figure_of_fits(fits), path)
            rest = f" There are {self.count:,} measurements." if self.count > len(self.kept) else ""
            say(f"Saved {self.path}, numbered 1 to {len(self.kept)} in the order of the results.{rest}")
        elif self.count == 1:
            save(figure_of_fits(self.kept[0]), self.path)
            say(f"Saved {self.path}.")
        else:
            save(overview_figure([telling_fit(fits) for fits in self.kept]), self.path)
            shown = f"{len(self.kept)} evenly spaced of the {self.count:,}" if self.step > 1 else f"all {self.count}"
            each = self.path.with_stem(f"{self.path.stem}-{NUMBER}").name
            say(f"Saved {self.path}, which shows {shown} measurements. For a figure of each, pass --plot '{each}'.")
