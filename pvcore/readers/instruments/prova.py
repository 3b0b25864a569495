"""PROVA 200 and 210 analyzers: a block for each sweep. Their "sample" is a sweep, and no device."""

from pvcore.readers.instruments.instrument import Instrument

INSTRUMENT = Instrument(
    "PROVA",
    marks=(("vopen", "ishort"),),
    aliases=dict.fromkeys(("Sample Number", "Sample No.", "Sample No", "Sample"), ""),
)
