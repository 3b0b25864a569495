"""Curves of known parameters, made by pvlib, and files of them."""

from datetime import UTC, datetime, timedelta

import numpy as np
from pvlib import pvsystem

from pvcore import Curve
from scripts.simulate_device import CELLS, MODULE

START = datetime(2024, 5, 1, 12, tzinfo=UTC)
AT_STC = pvsystem.singlediode(*pvsystem.calcparams_desoto(1000.0, 25.0, **MODULE))
_WARMER = pvsystem.singlediode(*pvsystem.calcparams_desoto(1000.0, 45.0, **MODULE))
RATINGS = {name: round(float(AT_STC[name]), 4) for name in ("i_sc", "v_oc", "i_mp", "v_mp")}
RATINGS |= {"alpha_sc": MODULE["alpha_sc"], "beta_voc": round(float(_WARMER["v_oc"] - AT_STC["v_oc"]) / 20, 5)}


def outdoor(count, seed=0, device="SN-1", **changes):
    """A curve an hour, under conditions that vary."""
    random = np.random.default_rng(seed)
    light, warmth = random.uniform(300, 1100, count).round(1), random.uniform(15, 60, count).round(2)
    circuit = [
        np.asarray(values)[..., None] for values in pvsystem.calcparams_desoto(light, warmth, **MODULE | changes)
    ]
    voltage = pvsystem.v_from_i(0.0, *circuit) * np.linspace(0, 1, 40) ** 0.6
    current = pvsystem.i_from_v(voltage, *circuit) + random.normal(0, 0.003, voltage.shape)
    return [
        Curve(
            voltage[k].round(4),
            current[k].round(4),
            device=device,
            record=str(k + 1),
            measured_at=START + timedelta(hours=k),
            irradiance=float(light[k]),
            temperature=float(warmth[k]),
            cells_in_series=CELLS,
        )
        for k in range(count)
    ]


def log_text(curves):
    lines = ["device,timestamp,irradiance,temperature,cells_in_series,voltage,current"]
    for curve in curves:
        name = curve.device.replace('"', '""')
        facts = f'"{name}",{curve.measured_at.isoformat()},{curve.irradiance},{curve.temperature},{CELLS}'
        lines += [f"{facts},{v},{i}" for v, i in zip(curve.voltage.tolist(), curve.current.tolist(), strict=True)]
    return "\n".join(lines) + "\n"


def write_log(path, curves):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(log_text(curves), "utf-8")
    return path


def write_datasheet(path, name="Type A"):
    path.write_text(f"name,{','.join(RATINGS)}\n{name},{','.join(map(str, RATINGS.values()))}\n", "utf-8")
    return path


def write_matrix(path, name="Measured type"):
    lines = ["device,cells_in_series,irradiance,temperature,i_sc,v_oc,i_mp,v_mp"]
    for light in (200.0, 600.0, 1000.0):
        for warmth in (15.0, 25.0, 50.0):
            point = pvsystem.singlediode(*pvsystem.calcparams_desoto(light, warmth, **MODULE))
            values = ",".join(f"{point[key]:.4f}" for key in ("i_sc", "v_oc", "i_mp", "v_mp"))
            lines.append(f"{name},{CELLS},{light},{warmth},{values}")
    path.write_text("\n".join(lines) + "\n", "utf-8")
    return path
