"""Files made from random mixes of layouts, languages, units and places for facts, with what each truly holds."""

import gzip
import json
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np

from tests.pvcore.readers.samples import workbook

ROLES = ("device", "time", "irradiance", "temperature")
# The words for those roles, the ambient temperature, voltage and current; and the way to write a time.
LANGUAGES = [
    ("Serial number;Date;Irradiance;Module temperature;Ambient temperature;Voltage;Current", "%m/%d/%Y %I:%M %p"),
    ("Sample;Timestamp;POA;Tcell;Tamb;V;I", "%Y-%m-%dT%H:%M:%SZ"),
    ("Prüfling;Messdatum;Einstrahlung;Modultemperatur;Lufttemperatur;Spannung;Strom", "%d.%m.%Y %H:%M"),
    ("Échantillon;Date;Éclairement;Température du module;Température ambiante;Tension;Courant", "%d/%m/%Y %Hh%M"),
    ("Módulo;Fecha y hora;Irradiancia;Temperatura del módulo;Temperatura ambiente;Tensión;Corriente", "%d-%m-%Y %H:%M"),
    ("Campione;Data e ora;Irraggiamento;Temperatura cella;Temperatura ambiente;Tensione;Corrente", "%d/%m/%Y %H:%M"),
    ("Amostra;Data;Irradiância;Temperatura do módulo;Temperatura ambiente;Tensão;Corrente", "%d/%m/%Y %H:%M"),
    ("组件编号;测试时间;辐照度;组件温度;环境温度;电压;电流", "%Y年%m月%d日 %H:%M:%S"),
    ("試料名;測定日時;日射強度;モジュール温度;外気温度;電圧;電流", "%Y/%m/%d %H時%M分"),
]
# Each unit's factor and offset from pvchar's.
UNITS = {
    "voltage": [("V", 1, 0), ("mV", 1e3, 0)],
    "current": [("A", 1, 0), ("mA", 1e3, 0), ("µA", 1e6, 0)],
    "irradiance": [("W/m²", 1, 0), ("mW/cm2", 0.1, 0), ("kW/m^2", 1e-3, 0)],
    "temperature": [("°C", 1, 0), ("K", 1, 273.15), ("degF", 1.8, 32)],
}
LAYOUTS = ("blocks", "footers", "long", "side by side", "sheets", "info sheet", "lists", "json")


class Truth(NamedTuple):
    voltage: np.ndarray
    current: np.ndarray
    device: str
    time: datetime
    irradiance: float
    temperature: float


def _pick(rng, choices):
    return choices[rng.integers(len(choices))]


def _truth(rng, number):
    v_oc, light = rng.uniform(20, 50), float(rng.integers(200, 1100))
    voltage = np.linspace(0, v_oc, rng.integers(12, 40)).round(3)
    current = (light / 110 * (1 - np.expm1(22 * voltage / v_oc) / np.expm1(22))).round(4)
    order = _pick(rng, [1, -1])
    time = datetime(2024, int(rng.integers(1, 13)), 20, tzinfo=UTC) + timedelta(minutes=int(rng.integers(7000)))
    name = f"{_pick(rng, ['AB', 'Q-', 'x_'])}{100 + number}"
    return Truth(
        voltage[::order], _pick(rng, [1, -1]) * current[::order], name, time, light, rng.integers(50, 700) / 10
    )


class Style:
    def __init__(self, rng, layout):
        words, self.time_format = _pick(rng, LANGUAGES)
        self.words = dict(zip((*ROLES, "ambient", "voltage", "current"), words.split(";"), strict=True))
        self.units = {role: _pick(rng, units) for role, units in UNITS.items()}
        self.form = _pick(rng, ["{} ({})", "{} [{}]", "{} in {}"])
        self.roles = [role for role in rng.permutation(ROLES) if role == "device" or rng.random() < 0.8]
        self.swept = list(rng.permutation(["voltage", "current"]))
        self.has_summary, self.has_ambient = rng.random(2) < 0.4
        self.delimiter = _pick(rng, ",;\t")
        self.mark = "." if self.delimiter == "," or layout == "lists" else _pick(rng, ".,")

    def heading(self, role):
        return self.form.format(self.words[role], self.units[role][0]) if role in UNITS else self.words[role]

    def value(self, truth, role):
        value = getattr(truth, role)
        if role in UNITS:
            return np.round(value * self.units[role][1] + self.units[role][2], 6).tolist()
        return value.strftime(self.time_format) if role == "time" else value

    def keys(self, truth):
        lines = [[self.words["ambient"], 11.5]] if self.has_ambient else []
        lines += [[self.heading(role), self.value(truth, role)] for role in self.roles]
        summary = [["Isc (A)", float(np.abs(truth.current).max())], ["Voc (V)", float(truth.voltage.max())]]
        return lines + summary * int(self.has_summary)

    def points(self, truth):
        return [list(point) for point in zip(*(self.value(truth, role) for role in self.swept), strict=True)]

    def table(self, truth):
        return [list(map(self.heading, self.swept)), *self.points(truth)]

    def text(self, lines):
        def cell(value):
            if isinstance(value, list):
                return f'"{value}"'
            return value if isinstance(value, str) else repr(float(value)).replace(".", self.mark)

        return "".join(self.delimiter.join(map(cell, line)) + "\n" for line in lines)


def _side_by_side(blocks):
    height = max(map(len, blocks))
    padded = [block + [["", ""]] * (height - len(block)) for block in blocks]
    return [[cell for line in lines for cell in (*line, "")] for lines in zip(*padded, strict=True)]


def _lines(layout, style, truths):
    headings = list(map(style.heading, style.roles + style.swept))
    if layout == "blocks":
        return [line for one in truths for line in (*style.keys(one), *style.table(one), [])]
    if layout == "footers":
        return [line for one in truths for line in (*style.table(one), *style.keys(one), [])]
    if layout == "side by side":
        return _side_by_side([style.keys(one) + style.table(one) for one in truths])
    if layout == "lists":
        return [headings, *([style.value(one, role) for role in style.roles + style.swept] for one in truths)]
    facts = [[style.value(one, role) for role in style.roles] for one in truths]
    return [headings, *(own + point for own, one in zip(facts, truths, strict=True) for point in style.points(one))]


def mixed_file(rng):
    """A file's bytes, the curves in it, and the roles of the facts that it states."""
    layout = _pick(rng, LAYOUTS)
    style = Style(rng, layout)
    truths = [_truth(rng, number) for number in range(1 if layout == "info sheet" else rng.integers(1, 4))]
    if layout == "sheets":
        content = workbook(**{f"Sheet{k}": style.keys(one) + style.table(one) for k, one in enumerate(truths, 1)})
    elif layout == "info sheet":
        content = workbook(Data=style.table(truths[0]), Info=style.keys(truths[0]))
    elif layout == "json":
        lists = [{style.heading(role): style.value(one, role) for role in style.swept} for one in truths]
        objects = [{"conditions": dict(style.keys(one)), **own} for one, own in zip(truths, lists, strict=True)]
        content = json.dumps(objects).encode()
    elif layout != "lists" and rng.random() < 0.2:
        content = workbook(Data=_lines(layout, style, truths))
    else:
        text = style.text(_lines(layout, style, truths)).replace("\n", _pick(rng, ["\n", "\r\n"]))
        content = text.encode(_pick(rng, ["utf-8", "utf-8-sig", "utf-16"]))
    return gzip.compress(content, mtime=0) if rng.random() < 0.1 else content, truths, style.roles
