"""The options of reading."""

from typing import TYPE_CHECKING, Literal

from flows.config.options import Options, described

if TYPE_CHECKING:
    from pvcore.readers.facts.options import ReadOptions


class Reading(Options):
    """What the files do not say, or say wrongly."""

    device: str | None = described("The device's name or serial number.")
    module_type: str | None = described("The name of the datasheet that the device shares with its siblings.")
    cells: int | None = described("Cells in series.")
    temperature: float | None = described("Cell temperature in °C.")
    irradiance: float | None = described("Irradiance in W/m².")
    area: float | None = described("Area in cm².")
    voltage_column: str | None = described("The voltage column's heading, or its number from 1.")
    current_column: str | None = described("The current column's heading, or its number from 1.")
    voltage_unit: str | None = described("V or mV.")
    current_unit: str | None = described("A, mA, uA, mA/cm2 or A/cm2.")
    decimal: Literal["point", "comma"] | None = described("The decimal mark, where numbers like 1,234 leave it open.")
    encoding: str | None = described("The text encoding, such as cp1251.")
    timezone: str | None = described("The zone of times that name none, such as Europe/Berlin.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = described("The order in dates like 03/04/2024.")
    name_pattern: str | None = described("Takes facts from a file's name, as in {device}_{temperature}C*.")
    modules_in_series: int | None = described("Modules in series, if a string was measured.")
    strings_in_parallel: int | None = described("Strings in parallel that were measured as one.")
    kind: Literal["key_points", "datasheet", "matrix"] | None = described(
        "What a table holds, if it could be more than one of these."
    )
    device_column: str | None = described(
        'The column or key that names the device; "label" takes the name of each sheet, block or pair of columns.'
    )
    module_type_column: str | None = described("The column or key of the module type.")
    curve_column: str | None = described("The column that tells curves apart.")
    time_column: str | None = described(
        "The column or key of the time. Date and time of day may be two, parted by a comma."
    )
    irradiance_column: str | None = described("The column or key of the irradiance.")
    temperature_column: str | None = described("The column or key of the cell temperature.")
    area_column: str | None = described("The column or key of the area.")
    cells_column: str | None = described("The column or key of the cells in series.")
    modules_in_series_column: str | None = described("The column or key of the modules in series.")
    strings_in_parallel_column: str | None = described("The column or key of the strings in parallel.")
    irradiance_unit: str | None = described("In the file: W/m2, mW/cm2, kW/m2 or suns.")
    temperature_unit: str | None = described("In the file: C, K or F.")
    area_unit: str | None = described("In the file: cm2, mm2 or m2.")

    def checked(self) -> "ReadOptions":
        from pvcore.readers.facts.options import ReadOptions

        return ReadOptions(**self.given())


NO_READING = Reading.model_construct()
