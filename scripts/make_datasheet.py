"""Write the datasheet of a module that does not exist, as a PDF: `python scripts/make_datasheet.py datasheet.pdf`.

It is laid out as makers' are, with the classes in columns, a table at NOCT below, and other tables beside them.
`--outlines` draws the letters as shapes, so that the file has no text and needs OCR.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.textpath import TextPath

WIDTH, HEIGHT = 595, 842  # A4, in points
TYPE_SIZE, ROW_HEIGHT = 7.5, 15.0

AT_STC = (
    ("Module type", "EX-430M", "EX-435M", "EX-440M"),
    ("Maximum power, Pmax (W)", "430", "435", "440"),
    ("Voltage at Pmax, Vmp (V)", "32.51", "32.71", "32.91"),
    ("Current at Pmax, Imp (A)", "13.23", "13.30", "13.37"),
    ("Open-circuit voltage, Voc (V)", "38.92", "39.12", "39.32"),
    ("Short-circuit current, Isc (A)", "14.03", "14.10", "14.17"),
    ("Module efficiency (%)", "22.0", "22.3", "22.5"),
    ("Power tolerance", "", "0 ~ +5 W", ""),
)
AT_NOCT = (
    ("Maximum power, Pmax (W)", "324", "328", "332"),
    ("Voltage at Pmax, Vmp (V)", "30.39", "30.58", "30.77"),
    ("Current at Pmax, Imp (A)", "10.67", "10.73", "10.79"),
    ("Open-circuit voltage, Voc (V)", "36.85", "37.04", "37.23"),
    ("Short-circuit current, Isc (A)", "11.31", "11.37", "11.42"),
)
MECHANICAL = (
    ("Cell type", "N-type TOPCon"),
    ("No. of cells", "108 (6 × 18)"),
    ("Dimensions", "1722 × 1134 × 30 mm"),
    ("Weight", "24.0 kg"),
    ("Junction box", "IP68, 3 bypass diodes"),
    ("Bifaciality", "80 ± 5 %"),
)
THERMAL = (
    ("Coefficient of Pmax", "−0.30 %/°C"),
    ("Coefficient of Voc", "−0.25 %/°C"),
    ("Coefficient of Isc", "+0.046 %/°C"),
    ("NOCT", "45 ± 2 °C"),
)


class Leaflet:
    """One page to write on. Places are in points from its top left corner."""

    def __init__(self, outlines: bool = False) -> None:
        self.outlines = outlines
        self.figure = Figure(figsize=(WIDTH / 72, HEIGHT / 72))
        self.axes = self.figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(-HEIGHT, 0))
        self.axes.set_axis_off()

    def text(self, x: float, y: float, text: str, size: float = TYPE_SIZE) -> None:
        if not self.outlines:
            self.axes.text(x, -y, text, size=size, parse_math=False)
        elif text:
            self.axes.add_patch(PathPatch(TextPath((x, -y), text, size=size), color="black", linewidth=0))

    def table(self, places: Sequence[float], y: float, title: str, rows: Sequence[Sequence[str]]) -> None:
        """`places` are where the columns begin, and then where the table ends."""
        band = Rectangle((places[0] - 3, -y - 5), places[-1] - places[0], ROW_HEIGHT + 1, color="#dbe7f3", zorder=0)
        self.axes.add_patch(band)
        self.text(places[0], y, title, TYPE_SIZE + 1.5)
        for number, row in enumerate(rows, 1):
            for x, cell in zip(places, row, strict=False):
                self.text(x, y + number * ROW_HEIGHT + 2, cell)


def save(path: Path, *pages: Leaflet) -> Path:
    with PdfPages(path, metadata={"CreationDate": None}) as document:
        for page in pages:
            document.savefig(page.figure)
    return path


def example(outlines: bool = False) -> Leaflet:
    page = Leaflet(outlines)
    page.text(40, 70, "Example Solar", 22)
    page.text(40, 95, "EX series: bifacial modules of 108 half cells, 430 to 440 W", 11)
    electrical = (40, 180, 230, 280, 335)
    page.table(electrical, 140, "Electrical data at STC", AT_STC)
    page.text(40, 278, "STC: 1000 W/m², cell temperature 25 °C, AM 1.5", 6)
    page.table(electrical, 310, "Electrical data at NOCT", AT_NOCT)
    page.text(40, 403, "NOCT: 800 W/m², air temperature 20 °C, wind 1 m/s", 6)
    page.table((360, 455, 560), 140, "Mechanical data", MECHANICAL)
    page.table((360, 455, 560), 310, "Temperature ratings", THERMAL)
    page.text(
        40, 450, "Example Solar Ltd. and this module do not exist. The values are made up, to show pvchar's PDF reader."
    )
    return page


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--outlines", action="store_true")
    arguments = parser.parse_args()
    arguments.output.parent.mkdir(parents=True, exist_ok=True)
    print(f"Saved {save(arguments.output, example(arguments.outlines))}.")
