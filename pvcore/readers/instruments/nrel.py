"""NREL's outdoor logs: the module and its site above, then a row for each sweep that ends in its points."""

from pvcore.readers.instruments.instrument import Instrument

INSTRUMENT = Instrument(
    "NREL outdoor log",
    marks=(("pv module identifier", "time stamp"), ("poa irradiance cmp22",)),
    aliases={"PV module identifier": "device", "MT5 cabinet temperature (degC)": "", "Dry bulb temperature (degC)": ""},
)
