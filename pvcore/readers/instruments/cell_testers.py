"""Cell testers whose headings the general reader knows. They need only their names."""

from pvcore.readers.instruments.instrument import Instrument

INSTRUMENTS = (
    Instrument("HZB's Keithley 2400 program", marks=(("keithley, serialno, firmware",),)),
    Instrument("SoSim", marks=(("sosim", "setup:"),)),
    Instrument("Empa's cell tester", marks=(("__paramdescr",),)),
    Instrument("Ossila", marks=(("ossila",),)),
    Instrument("LOANA", marks=(("loana",),)),
    Instrument("Arkeo", marks=(("arkeo",),)),
    Instrument("SCAPS", marks=(("scaps ",),)),
)
