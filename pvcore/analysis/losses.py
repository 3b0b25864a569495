"""What each of four causes does to the power."""

import numpy as np

from pvcore.analysis.curves import Columns
from pvcore.analysis.stc import CIRCUIT
from pvcore.circuit import as_circuits, key_points_of

# Each cause's places in CIRCUIT. I0 and the ideality trade against each other in a fit, so they count as one.
CAUSES = {"photocurrent": (0,), "series resistance": (2,), "shunt": (3,), "recombination": (1, 4)}


def power_by_cause(at_stc: Columns) -> Columns:
    """For each curve and cause, the Pmax of the device's typical circuit with only that cause's parameters changed."""
    own = [at_stc[name] for name in CIRCUIT]
    typical = [float(np.median(values)) for values in own]
    open_circuit = np.median(own[4] * np.log(typical[0] / np.maximum(own[1], 1e-300)))
    typical[1] = typical[0] * float(np.exp(-open_circuit / typical[4]))
    return {
        cause: key_points_of(as_circuits(*(own[k] if k in places else typical[k] for k in range(len(own)))))[:, 4]
        for cause, places in CAUSES.items()
    }
