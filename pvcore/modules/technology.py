"""What is assumed of a cell technology where a datasheet is silent."""

import re
from functools import lru_cache
from typing import NamedTuple

from pvcore.measurements import Datasheet


class Technology(NamedTuple):
    pattern: str
    efficiency_200: float  # relative efficiency at 200 W/m² and 25 °C, %
    band_gap: float  # eV, as PVsyst fixes it
    pan: str
    sam: str

    @property
    def is_silicon(self) -> bool:
        """Crystalline silicon, of any kind of cell."""
        return self.band_gap == SILICON.band_gap


# efficiency_200 is the mean of what the Huld model gives with the older and the newer PVGIS coefficients, as pvlib
# lists them: 92.3 and 96.8 for silicon, 90.9 and 94.1 for CIS, 88.6 and 94.2 for CdTe. Other thin films take CIS's.
SILICON = Technology("", 94.6, 1.12, "mtSiMono", "Mono-c-Si")
MODERN_EFFICIENCY_200 = 97.0  # what PVsyst assumes of silicon; recent PAN files claim 97.4 to 99.3
_MODERN = SILICON._replace(efficiency_200=MODERN_EFFICIENCY_200)
TECHNOLOGIES = (
    _MODERN._replace(pattern=r"hit\b|hjt|\bshj|hetero", pan="mtHIT"),
    SILICON._replace(pattern=r"multi[- ]?[ck]|poly(?![mo])|mc-?si", pan="mtSiPoly", sam="Multi-c-Si"),
    _MODERN._replace(pattern=r"topcon|\bper[ctl]\b|\b(i|a|x|hp)?bc\b|back.?contact|\bn[- ]?type|half|shingl"),
    Technology(r"cdte|cadmium", 91.4, 1.5, "mtCdTe", "CdTe"),
    Technology(r"cigs|cis\b|copper", 92.5, 1.03, "mtCIS", "CIGS"),
    Technology(r"\ba-?si|_asi|amorph|\bthin", 92.5, 1.7, "mtAmorphous", "Thin Film"),
)

# Ratings that silicon modules reached with passivated rear sides, from about 2015. Any one of them marks a module.
MODERN_GAMMA = -0.40  # %/K; cells with an aluminium rear lose 0.41 to 0.50
MODERN_EFFICIENCY = 0.18  # of the whole module
MODERN_POWER = 350.0  # W; 72 older cells gave 330 W at most
WAFER_CURRENT = 5.0  # A. Thin films have good coefficients too, and with no technology named only this tells them.

CELL_VOLTAGES = (0.55, 0.78)  # V at open circuit, from a poor multicrystalline cell to the best heterojunction
MOST_STRINGS = 6  # of shingled cells


@lru_cache(maxsize=256)
def technology_named(label: str | None) -> Technology:
    """Crystalline silicon unless the label says otherwise."""
    return next((known for known in TECHNOLOGIES if re.search(known.pattern, (label or "").lower())), SILICON)


def _has_modern_ratings(sheet: Datasheet) -> bool:
    power = sheet.i_mp * sheet.v_mp
    if sheet.area and power > MODERN_EFFICIENCY * sheet.area / 10:
        return True
    if sheet.i_sc < WAFER_CURRENT:
        return False
    keeps_power = sheet.gamma_pmp is not None and sheet.gamma_pmp >= MODERN_GAMMA
    return keeps_power or power >= MODERN_POWER or (sheet.cells_in_parallel or 1) > 1


def usual_efficiency_200(sheet: Datasheet) -> float:
    """The relative efficiency at 200 W/m², in %, of a module whose datasheet does not state it."""
    technology = technology_named(sheet.technology)
    if technology.is_silicon and _has_modern_ratings(sheet):
        return MODERN_EFFICIENCY_200
    return technology.efficiency_200


def strings_of_cells(v_oc: float, cells: int, technology: str | None) -> int:
    """Into how many parallel strings a printed count of cut silicon cells falls. It is 1 unless Voc shows otherwise."""
    least, most = CELL_VOLTAGES
    if not technology_named(technology).is_silicon:
        return 1
    possible = []
    for strings in range(1, MOST_STRINGS + 1):
        if cells % strings == 0 and least <= v_oc * strings / cells <= most:
            possible.append(strings)
    return possible[0] if len(possible) == 1 else 1
