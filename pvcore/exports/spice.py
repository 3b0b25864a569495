"""A SPICE subcircuit.

The diodes are behavioural sources. SPICE's own diode would follow the simulator's temperature by a law of its own,
and has a floor under its saturation current.
"""

import re

from pvcore.exports.result import Export
from pvcore.physics import BOLTZMANN, STC_IRRADIANCE, STC_KELVIN, STC_TEMPERATURE, ZERO_CELSIUS
from pvcore.results import ModuleModel, Parameters
from pvcore.version import __version__

# The log of the current, about 160 kA, beyond which a diode goes on as a straight line. A simulator's first guess at
# open circuit is far too high, and it would need thousands of steps to come down an exponential.
LOG_LARGEST_CURRENT = 12


def _identifier(name: str) -> str:
    word = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:60]
    return word if word[:1].isalpha() and word.lower() != "gnd" else f"pv_{word}".rstrip("_")


def _module_values(model: ModuleModel) -> dict[str, str]:
    """The equations of `calcparams_pvsyst`."""
    dark_share = f"exp(-{model.R_sh_exp})"
    return {
        "suns": f"irradiance / {STC_IRRADIANCE}",
        "warming": f"temperature - {STC_TEMPERATURE}",
        "kelvin": f"temperature + {ZERO_CELSIUS}",
        "ideality": f"{model.gamma_ref} + ({model.mu_gamma}) * warming",
        "activation": f"({model.EgRef}) / ({BOLTZMANN} * ideality) * (1 / {STC_KELVIN} - 1 / kelvin)",
        "base": f"max(0, ({model.R_sh_ref} - {model.R_sh_0} * {dark_share}) / (1 - {dark_share}))",
        "photocurrent": f"suns * ({model.I_L_ref} + ({model.alpha_sc}) * warming)",
        "leak": f"1 / (base + ({model.R_sh_0} - base) * exp(-{model.R_sh_exp} * suns))",
        "log_i01": f"ln({model.I_o_ref}) + 3 * ln(kelvin / {STC_KELVIN}) + activation",
        "nnsvth1": f"ideality * {model.cells_in_series} * {BOLTZMANN} * kelvin",
    }


def _fixed_values(circuit: Parameters) -> dict[str, str]:
    values = {"photocurrent": str(circuit.photocurrent), "leak": str(1 / circuit.resistance_shunt)}
    diodes = (circuit.saturation_current, circuit.n_ns_vth), (circuit.saturation_current_2, circuit.n_ns_vth_2)
    for number, (saturation, n_ns_vth) in enumerate(diodes, 1):
        if saturation:
            values |= {f"log_i0{number}": f"ln({saturation})", f"nnsvth{number}": str(n_ns_vth)}
    return values


def _elements(series: float, diodes: list[int]) -> list[str]:
    node = "junction" if series else "plus"  # SPICE would turn a resistance of zero into a milliohm
    lines = [f"Ilight minus {node} {{photocurrent}}", f"Gshunt {node} minus {node} minus {{leak}}"]
    for number in diodes:
        exponent = f"V({node},minus) / {{nnsvth{number}}} + {{log_i0{number}}}"
        lines += [
            f"Bdiode{number} {node} minus I = exp(min({exponent}, {LOG_LARGEST_CURRENT}))",
            f"+ * (1 + max({exponent} - {LOG_LARGEST_CURRENT}, 0)) - exp({{log_i0{number}}})",
        ]
    return [*lines, f"Rseries junction plus {series}"] if series else lines


def write(model: ModuleModel | Parameters, name: str) -> Export:
    identifier = _identifier(name)
    if isinstance(model, ModuleModel):
        values, series = _module_values(model), model.R_s
        arguments = f" params: irradiance={STC_IRRADIANCE:g} temperature={STC_TEMPERATURE:g}"
        usage = f"X1 plus minus {identifier} irradiance=800 temperature=45"
        scope = "Irradiance is in W/m2, and the cell temperature in degrees Celsius."
    else:
        values, series, arguments = _fixed_values(model), model.resistance_series, ""
        usage, scope = f"X1 plus minus {identifier}", "It holds at the irradiance and temperature of its fit."
    lines = [
        f"* {name}, by pvchar {__version__}",
        f"* Use: {usage}",
        f"* {scope}",
        f".subckt {identifier} plus minus{arguments}",
        *(f".param {key}={{{value}}}" for key, value in values.items()),
        *_elements(series, [number for number in (1, 2) if f"log_i0{number}" in values]),
        f".ends {identifier}",
    ]
    message = (
        f"The subcircuit gives this model exactly, with no bypass diode or breakdown. Use it as `{usage}`. {scope}"
    )
    return Export("\n".join(lines) + "\n", message, None)
