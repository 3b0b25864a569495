import pvcore
from pvcore.analysis.curves import columns_of
from scripts.simulate_device import CELLS, simulate


def fitted(curves):
    return columns_of(pvcore.fit_many(curves, model="single"))


def simulated(seed, losses, **options):
    """A simulated record's columns, and its true rate."""
    record = simulate(seed, losses, **options)
    curves = [
        pvcore.Curve(v, i, measured_at=time, irradiance=light, temperature=warmth, cells_in_series=CELLS)
        for time, light, warmth, v, i in zip(*record[:5], strict=True)
    ]
    return fitted(curves), record.true_rate
