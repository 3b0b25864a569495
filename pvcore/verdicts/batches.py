"""Which devices make a batch, and how each stands in its own."""

from collections import Counter
from pathlib import PurePath
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pvcore.analysis.curves import Columns
from pvcore.measurements.datasheet import plain_name
from pvcore.results.state import SPANS, VALUES
from pvcore.verdicts.groups import medians, numbered, robust_deviations

LEAST_BATCH = 3
UNLIKE = {"p_mp": 0.07, "v_oc": 0.04}  # spreads above which devices without a module type are not of one kind
BATCH_FALL = 0.02  # of the first Pmax: more than two flashes of a sound module differ by
FAR = 3.5  # robust deviations from the batch's median, after Iglewicz and Hoaglin
# A tight batch makes any difference look far, so an outlier also differs by this share.
LEAST_DIFFERENCE = {"p_mp": 0.02, "i_sc": 0.02, "v_oc": 0.015, "fill_factor": 0.02, "resistance_series": 0.3}
DOUBT_OF_WARMING = 0.12  # %/K; the typical module loses 0.38, and real ones from 0.26 to 0.50
DOUBT_OF_LIGHT = 3.0  # % for a factor of e in irradiance; at 200 W/m², modules keep 92 to 102 % of their efficiency


class Batches(NamedTuple):
    """Each array has a value for each device."""

    labels: list[str]
    sizes: ndarray  # of the devices that have a state
    centres: Columns  # the medians
    spreads: Columns
    alike: ndarray  # whether the batch is large enough, and of one kind
    fallen: ndarray  # whether most of it has lost power, as in a stress test, so that it is no sound reference


def _spelt_alike(module_types: list[str | None]) -> list[str | None]:
    """Names that differ only in case, spaces or dashes are one type, which goes by its commonest spelling."""
    commonest: dict[str, str] = {}
    spelling = {}
    for name, _ in Counter(module_types).most_common():
        if name:
            spelling[name] = commonest.setdefault(plain_name(name), name)
    return [spelling[name] if name else None for name in module_types]


def _labels(states: Columns) -> list[str]:
    """A module type's devices are a batch, and those without one are with their list, or else their folder.

    Strings stand apart, since their cables and their field conditions are not those of single modules.
    """
    sources = [source or "." for source in states["source"]]
    sizes = Counter(source for source, kind in zip(sources, states["module_type"], strict=True) if not kind)
    places = {source: source if size >= LEAST_BATCH else str(PurePath(source).parent) for source, size in sizes.items()}
    strings = (states["modules_in_series"] > 1).tolist()
    kinds = _spelt_alike(states["module_type"].tolist())
    labels = []
    for source, kind, is_string in zip(sources, kinds, strings, strict=True):
        label = kind or places[source]
        labels.append(f"{label}, strings" if is_string else label)
    return labels


def batches_of(states: Columns) -> Batches:
    labels, typed = _labels(states), states["module_type"].astype(bool)
    classes = np.nan_to_num(states["rated_p_mp"]).tolist()
    groups = numbered(zip(labels, typed.tolist(), classes, strict=True))
    count = int(groups.max(initial=-1)) + 1
    sizes = np.bincount(groups, np.isfinite(states["p_mp"]), count).astype(int)[groups]
    centres = {name: medians(states[name], groups, count)[groups] for name in (*VALUES, *SPANS, "modules_in_series")}
    kept_share = np.where(states["rough"] > 0, np.nan, states["p_mp"] / states["first_p_mp"])
    fallen = medians(np.nan_to_num(kept_share, nan=1.0), groups, count)[groups] < 1 - BATCH_FALL
    spreads = {name: robust_deviations(states[name], groups, count)[groups] for name in LEAST_DIFFERENCE}
    one_kind = ~np.any([spreads[name] > most * centres[name] for name, most in UNLIKE.items()], axis=0)
    return Batches(labels, sizes, centres, spreads, (sizes >= LEAST_BATCH) & (typed | one_kind), fallen)


def translation_doubt(states: Columns, reference: Columns) -> ndarray:
    """By how many % typical coefficients may misjudge each Pmax, where its reference had other conditions."""
    light, warming = (np.abs(states[name] - reference[name]) for name in SPANS)
    return np.nan_to_num(DOUBT_OF_LIGHT * light + DOUBT_OF_WARMING * warming)


def outliers(states: Columns, batches: Batches) -> list[str]:
    """For each device, the quantities in which it stands out of its batch, parted by commas."""
    odd: list[list[str]] = [[] for _ in batches.labels]
    doubt = translation_doubt(states, batches.centres) / 100
    for name, least in LEAST_DIFFERENCE.items():
        limit = np.maximum(FAR * batches.spreads[name], (least + doubt) * batches.centres[name])
        far = (np.abs(states[name] - batches.centres[name]) > limit) & (batches.sizes >= LEAST_BATCH)
        for device in np.flatnonzero(far).tolist():
            odd[device].append(name)
    return [",".join(names) for names in odd]
