"""The words by which headings are known. All are in lower case and without accents."""

import re


def words(*texts: str) -> frozenset[str]:
    return frozenset(" ".join(texts).split())


ELECTRICAL = {
    "voltage": words(
        "v u volt volts voltage voltages spannung tension tensione tensao voltaje voltajes voltagem",
        "spanning napiecie napeti bias potential ewe 电压 電圧 電壓 전압 напряжение",
    ),
    "density": words("j density densities stromdichte densite densidad densita densidade 电流密度 電流密度"),
    "current": words(
        "i amp amps ampere amperes amperage current currents curr cur photocurrent strom stromstarke courant",
        "corriente corrientes corrente stroom intensite intensidad intensita intensidade prad proud 电流 電流 전류 ток",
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
NOT_A_SWEEP = words(
    "sc oc mp mpp pm max min maximum minimum open short rated nominal operating optimum system fuse ref reference",
    "monitor sensor limit compliance range step start stop end std stdev err error sigma uncertainty coefficient coeff",
    "coef isc voc imp vmp impp vmpp uoc umpp jsc power p irradiance battery batt bat supply fit fitted model",
    "curve unit units log ln d dv di dj",
)
# These make a column second choice: it holds what was asked for or computed, not what was measured.
DERIVED = words(
    "set setpoint setting target programmed prog source src applied abs absolute stc translated",
    "corr corrected smoothed sim simulated calc calculated computed estimated",
    "rec recombination gen generation srh radiative auger",
)

AVERAGED = words("average avg mean mittelwert moyenne media promedio")

_THING = (
    "module mod cell cells panel pv device dut sample of the measured measurement meas mean avg average approx actual"
    " test solar"
)
# Each role: the words of which it needs one, and the words that may stand beside them.
FACTS = {
    "cells_in_series": (
        words("cells ns ncells ncels"),
        words("in series number no of n count num per module solar nombre"),
    ),
    "modules_in_series": (
        words("modules panels"),
        words("in series string per number no of n count num nombre"),
    ),
    "strings_in_parallel": (
        words("strings"),
        words("in parallel number no of n count num nombre"),
    ),
    "area": (
        words("area aperture"),
        words(_THING, "active aperture illuminated total mask pixel surface"),
    ),
    "irradiance": (
        words(
            "irradiance irradiation irr irrad g e ee er eeff geff gpoa gti poa poay globinc",
            "intensity illumination insolation radiation suns pyranometer pyr pyrano pin",
        ),
        words(
            _THING,
            "effective eff light solar global in plane array front level sensor incident cmp smp sim simulator",
            "before after",
        ),
    ),
    "temperature": (
        words(
            "temperature temp t tc tm tcell tcel tmod modt",
            "tmodule tpv tback tbom tmeas tdut tsample tpanel tchuck tstage tarray",
        ),
        words(
            _THING,
            "back backside backsheet rear bom face side array thermocouple surface junction chuck stage",
            "start before after deg degrees",
        ),
    ),
    "time": (
        words("timestamp time date datetime tmst utc"),
        words(
            "and stamp measurement measured at test start local utc of the sweep scan unix epoch iso",
            "year mm dd hh thh ss data e acquisition started on standard gmt run record hour tested",
        ),
    ),
    "module_type": (words("type model"), words("module mod panel pv name no number nr")),
    "technology": (words("technology technologie"), words("cell")),
    "curve": (
        words("curve sweep scan trace run measurement direction pixel channel"),
        words("id no nr num number index name iv"),
    ),
    "device": (
        words("device module serial sn sample probe dut panel cell name nombre string array wafer"),
        words("id no nr number location pv fv test tested under code label"),
    ),
    "id": (words("id index"), words()),
}
# Without one of these, a number of modules may be that of a batch.
ALSO_NEEDED = {"modules_in_series": words("series string"), "strings_in_parallel": words("parallel")}
NEEDS_UNIT = words("aperture intensity illumination e radiation pyranometer pyr pyrano pin")
NOT_THE_DEVICE = words("ambient amb tamb air room")
# A string's number is its own only within one of these.
ABOVE_A_STRING = re.compile(r"(inverter|inv|wr|array|combiner|combiner box|cb|scb|smb|mppt|block|tracker|rack)( \w+)?")
BATCHES = words("batch lot substrate")
SETTINGS = words("set setpoint target nominal")  # a condition that was asked for, which gives way to one that was read
COUNTERS = ("sample id", "sample number", "id")  # with a plain number they may only count, and another name is better
INSTRUMENT_WORDS = words(
    "instrument tracer meter tester smu sourcemeter potentiostat simulator flasher logger analyzer analyser",
    "oscilloscope firmware software keithley keysight agilent tektronix rigol",
)
