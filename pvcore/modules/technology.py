"""What is assumed of a cell technology where a datasheet is silent."""

import re
from functools import lru_cache
from typing import NamedTuple


class Technology(NamedTuple):
    pattern: str
    efficiency_200: float  # relative efficiency at 200 W/m² and 25 °C, %
    band_gap: float  # eV, as PVsyst fixes it
    pan: str
    sam: str


# efficiency_200 is the mean of what the Huld model gives with the older and the newer PVGIS coefficients, as pvlib
# lists them: 92.3 and 96.8 for silicon, 90.9 and 94.1 for CIS, 88.6 and 94.2 for CdTe. Other thin films take CIS's.
SILICON = Technology("", 94.6, 1.12, "mtSiMono", "Mono-c-Si")
TECHNOLOGIES = (
    SILICON._replace(pattern=r"hit\b|hjt|hetero"),
    SILICON._replace(pattern=r"multi-?c|poly|mc-?si", pan="mtSiPoly", sam="Multi-c-Si"),
    Technology(r"cdte|cadmium", 91.4, 1.5, "mtCdTe", "CdTe"),
    Technology(r"cigs|cis\b|copper", 92.5, 1.03, "mtCIS", "CIGS"),
    Technology(r"\ba-?si|amorph|thin", 92.5, 1.7, "mtAmorphous", "Thin Film"),
)


@lru_cache(maxsize=256)
def technology_named(label: str | None) -> Technology:
    """Crystalline silicon unless the label says otherwise."""
    return next((known for known in TECHNOLOGIES if re.search(known.pattern, (label or "").lower())), SILICON)
