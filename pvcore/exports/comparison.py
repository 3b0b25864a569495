"""The conditions on which a model is refitted in another tool's form, and what that form costs there."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.errors import InputError
from pvcore.modules.pvsyst import key_points_at
from pvcore.results import ModuleModel

# IEC 61853-1's irradiances (W/m²) and temperatures (°C), and a cold day, which sets a string's highest voltage.
IRRADIANCES = (100.0, 200.0, 400.0, 600.0, 800.0, 1000.0, 1100.0)
TEMPERATURES = (0.0, 15.0, 25.0, 50.0, 75.0)
LARGE_ERROR = 3.0  # %, RMS in Pmax; more than a module's usual power tolerance


class Comparison(NamedTuple):
    irradiance: ndarray
    temperature: ndarray
    key_points: ndarray  # the source model's

    @classmethod
    def of(cls, model: ModuleModel) -> "Comparison":
        irradiance, temperature = (values.ravel() for values in np.meshgrid(IRRADIANCES, TEMPERATURES))
        with np.errstate(all="ignore"):
            key_points = key_points_at(model, irradiance, temperature)
        if not (key_points > 0).all():
            raise InputError("the model gives no power at some ordinary conditions: check its temperature coefficients")
        return cls(irradiance, temperature, key_points)

    def errors(self, key_points: ndarray) -> ndarray:
        """Relative errors of Isc, Voc, Imp, Vmp and Pmax, a row for each condition."""
        return np.nan_to_num(key_points[:, :5] / self.key_points[:, :5] - 1, nan=1.0, posinf=1.0, neginf=-1.0)

    def cost(self, key_points: ndarray, form: str) -> tuple[str, float]:
        """A sentence on how far these key points are from the source model's, and the RMS error in Pmax in %."""
        percent = 100 * self.errors(key_points)
        _, v_oc, _, _, p_mp = np.sqrt(np.mean(percent**2, axis=0)).tolist()
        sentence = (
            f"Refitted in {form}, which costs {p_mp:.2f} % RMS in Pmax (at worst {abs(percent[:, 4]).max():.2f} %) and "
            f"{v_oc:.2f} % in Voc, over {IRRADIANCES[0]:g} to {IRRADIANCES[-1]:g} W/m² and {TEMPERATURES[0]:g} to "
            f"{TEMPERATURES[-1]:g} °C."
        )
        if p_mp > LARGE_ERROR:
            sentence += " That form suits this module poorly; the pvlib and SPICE exports are exact."
        return sentence, p_mp
