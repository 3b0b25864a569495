"""The words by which headings are known. All are in lower case and without accents."""

import re


def _words(*texts: str) -> frozenset[str]:
    return frozenset(" ".join(texts).split())


ELECTRICAL = {
    "voltage": _words(
        "v u volt volts voltage voltages spannung tension tensione tensao voltaje voltagem spanning napiecie napeti",
        "bias potential ewe 电压 電圧 電壓 전압 напряжение",
    ),
    "density": _words("j density densities stromdichte densite densidad 电流密度 電流密度"),
    "current": _words(
        "i amp amps ampere amperes amperage current currents curr cur photocurrent strom stromstarke courant",
        "corriente corrente stroom intensite intensidad prad proud 电流 電流 전류 ток",
    ),
}
CURRENTS: tuple[str, ...] = ("current", "density")
RUN_TOGETHER = re.compile(
    r"([vuij])(meas|pv|out|raw|corr|cell|mod|dut|dc|fwd|fw|for|rev|rv|dark|light|load|set|stc|source|src|bias)"
    r"|([ij])(tot|total)"
    r"|(dark|light|pv|meas)([vuij])"
    r"|(measured|module|modul|cell|zell|panel|pv|load|source|set)(voltage|current|spannung|strom)"
    r"|(current)(density)"
)
# These make a heading a key point, a setting or another instrument's reading.
NOT_A_SWEEP = _words(
    "sc oc mp mpp pm max min maximum minimum open short rated nominal operating optimum system fuse ref reference",
    "monitor sensor limit compliance range step start stop std stdev err error sigma uncertainty coefficient coeff",
    "coef isc voc imp vmp impp vmpp uoc umpp jsc power p irradiance battery batt bat supply fit fitted model",
    "curve unit units log ln d dv di dj",
)
# These make a column second choice: it holds what was asked for or computed, not what was measured.
DERIVED = _words(
    "set setpoint setting target programmed prog source src applied abs absolute stc translated smoothed",
    "sim simulated calc calculated computed estimated rec recombination gen generation srh radiative auger",
)

_THING = "module modul mod cell cells panel pv device dut sample of the measured meas mean avg average approx actual"
# Each role: the words of which it needs one, and the words that may stand beside them.
FACTS = {
    "cells_in_series": (
        _words("cells ns ncells ncels zellen zellenzahl"),
        _words("in series number no of n count num per module solar anzahl"),
    ),
    "modules_in_series": (
        _words("modules panels"),
        _words("in series string per number no of n count num"),
    ),
    "strings_in_parallel": (
        _words("strings"),
        _words("in parallel number no of n count num"),
    ),
    "area": (
        _words("area flache zellflache"),
        _words(_THING, "active aperture illuminated total mask pixel"),
    ),
    "irradiance": (
        _words(
            "irradiance irradiation irr irrad g e ee er eeff geff gpoa gti poa einstrahlung bestrahlungsstarke",
            "irradiancia irraggiamento eclairement intensity illumination insolation radiation suns pyranometer",
        ),
        _words(_THING, "effective eff light solar global in plane array front level sensor incident cmp smp"),
    ),
    "temperature": (
        _words(
            "temperature temp t tc tm tcell tmod tmodule tpv temperatur temperatura modultemperatur zelltemperatur",
        ),
        _words(_THING, "back backside backsheet rear thermocouple surface junction chuck stage start deg degrees"),
    ),
    "time": (
        _words("timestamp time date datetime zeit datum uhrzeit zeitstempel fecha hora heure tmst"),
        _words(
            "and stamp measurement measured at test start local utc of the sweep scan unix epoch iso",
            "yyyy mm dd hh thh ss",
        ),
    ),
    "module_type": (_words("type model typ modultyp"), _words("module modul panel name")),
    "technology": (_words("technology technologie"), _words("cell")),
    "curve": (
        _words("curve sweep scan trace run measurement kurve messung direction pixel channel"),
        _words("id no nr num number index name iv"),
    ),
    "device": (
        _words("device module modul serial sn sample probe dut panel cell seriennummer name string array"),
        _words("id no nr number location"),
    ),
    "id": (_words("id index"), _words()),
}
# Without one of these, a number of modules may be that of a batch.
ALSO_NEEDED = {"modules_in_series": _words("series string"), "strings_in_parallel": _words("parallel")}
NEEDS_UNIT = _words("intensity illumination e radiation pyranometer")
NOT_THE_DEVICE = _words("ambient amb air room")
