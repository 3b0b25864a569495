"""Physical constants and standard test conditions (STC)."""

from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from numpy import ndarray

Values = TypeVar("Values", float, "ndarray")

BOLTZMANN = 1.380649e-23 / 1.602176634e-19  # V/K, exact in the SI
ZERO_CELSIUS = 273.15  # K
STC_IRRADIANCE = 1000.0  # W/m²
STC_TEMPERATURE = 25.0  # °C
STC_KELVIN = STC_TEMPERATURE + ZERO_CELSIUS


def thermal_voltage(temperature: Values) -> Values:
    """kT/q in V, for a temperature (or an array of them) in °C."""
    return BOLTZMANN * (temperature + ZERO_CELSIUS)
