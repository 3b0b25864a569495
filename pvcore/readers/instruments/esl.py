"""ET Instrumente's ESL-Solar loads: rows of keys over rows of values, then the points from open circuit down."""

from pvcore.readers.instruments.instrument import Instrument

INSTRUMENT = Instrument(
    "ET ESL-Solar",
    marks=(("u_raw", "i_raw"), ("e0_pyr", "ff_raw")),
    aliases={
        "modype": "module type",
        "E0_pyr": "irradiance [W/m2]",
        "Imax": "Isc [A]",
        "Umax": "Voc [V]",
    },
)
