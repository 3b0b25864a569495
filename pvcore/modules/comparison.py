"""The conditions on which a model is refitted in another form, and what that form costs there."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.circuit.arrays import FILL_FACTOR, P_MP, V_OC
from pvcore.errors import InputError
from pvcore.modules.pvsyst import key_points_at
from pvcore.physics import STC_IRRADIANCE, STC_TEMPERATURE
from pvcore.results import ModuleModel

# IEC 61853-1's irradiances (W/m²) and temperatures (°C), and a cold day, which sets a string's highest voltage.
IRRADIANCES = (100.0, 200.0, 400.0, 600.0, 800.0, 1000.0, 1100.0)
TEMPERATURES = (0.0, 15.0, 25.0, 50.0, 75.0)
WEIGHTS = np.array([0.3, 0.5, 0.1, 0.1, 1.0])  # Isc, Voc, Imp, Vmp, Pmax: such models compute energy


def conditions() -> tuple[ndarray, ndarray]:
    irradiance, temperature = np.meshgrid(IRRADIANCES, TEMPERATURES)
    return irradiance.ravel(), temperature.ravel()


def relative_errors(key_points: ndarray, reference: ndarray) -> ndarray:
    """Of Isc, Voc, Imp, Vmp and Pmax, a row for each condition. A point that is not finite is wrong by its whole."""
    return np.nan_to_num(key_points[:, :FILL_FACTOR] / reference[:, :FILL_FACTOR] - 1, nan=1.0, posinf=1.0, neginf=-1.0)


def rms_percent(errors: ndarray) -> list[float]:
    """Of each column."""
    return (100 * np.sqrt(np.mean(errors**2, axis=0))).tolist()


class Comparison(NamedTuple):
    irradiance: ndarray
    temperature: ndarray
    key_points: ndarray  # the source model's

    @classmethod
    def of(cls, model: ModuleModel) -> "Comparison":
        irradiance, temperature = conditions()
        with np.errstate(all="ignore"):
            key_points = key_points_at(model, irradiance, temperature)
        if not (key_points > 0).all():
            raise InputError("the model gives no power at some ordinary conditions: check its temperature coefficients")
        return cls(irradiance, temperature, key_points)

    @property
    def at_stc(self) -> ndarray:
        return (self.irradiance == STC_IRRADIANCE) & (self.temperature == STC_TEMPERATURE)

    def errors(self, key_points: ndarray) -> ndarray:
        return relative_errors(key_points, self.key_points)

    def rms(self, key_points: ndarray) -> list[float]:
        return rms_percent(self.errors(key_points))

    def cost(self, key_points: ndarray, form: str) -> str:
        """A sentence on how far these key points are from the source model's."""
        rms = self.rms(key_points)
        worst = 100 * abs(self.errors(key_points)[:, P_MP]).max()
        return (
            f"Refitted in {form}, which costs {rms[P_MP]:.2f} % RMS in Pmax (at worst {worst:.2f} %) and "
            f"{rms[V_OC]:.2f} % in Voc, over {IRRADIANCES[0]:g} to {IRRADIANCES[-1]:g} W/m² and "
            f"{TEMPERATURES[0]:g} to {TEMPERATURES[-1]:g} °C."
        )
