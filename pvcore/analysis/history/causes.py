"""Through what a device has lost power."""

from collections.abc import Callable

import numpy as np

from pvcore.analysis.curves import CIRCUIT, Columns, take
from pvcore.analysis.history.channels import REST_SCATTER, Channels, trend_like
from pvcore.analysis.history.record import Record
from pvcore.analysis.history.trend import Change, Trend
from pvcore.circuit import as_circuits, key_points_of
from pvcore.circuit.arrays import P_MP

PHOTOCURRENT, RECOMBINATION, MISMATCH, LOST_SUBSTRING = "photocurrent", "recombination", "mismatch", "lost substring"
SERIES_RESISTANCE, SHUNT = "series resistance", "shunt"
# Each cause's places in CIRCUIT. I0 and the ideality trade against each other in a fit, so they count as one.
CAUSES = {PHOTOCURRENT: (0,), SERIES_RESISTANCE: (2,), SHUNT: (3,), RECOMBINATION: (1, 4)}
UNEXPLAINED = "the fill factor"  # where no circuit was fitted, and the curves have no steps
WITH_VOLTAGE = 0.4  # of a loss of current: with as much lost in voltage, and in step with it, both are recombination
SUBSTRING = 0.12  # of a module's Voc: less than one of six bypass diodes spans, and more than recombination takes


def power_by_cause(at_stc: Columns) -> Columns:
    """For each curve and cause, the Pmax of the device's typical circuit with only that cause's parameters changed."""
    fitted = [at_stc[name] for name in CIRCUIT]
    _, saturation, _, _, thermal = fitted
    typical = [float(np.median(values)) for values in fitted]
    open_circuit = np.median(thermal * np.log(typical[0] / np.maximum(saturation, 1e-300)))
    typical[1] = typical[0] * float(np.exp(-open_circuit / typical[4]))
    powers = {}
    for cause, places in CAUSES.items():
        circuit = [fitted[k] if k in places else typical[k] for k in range(len(CIRCUIT))]
        powers[cause] = key_points_of(as_circuits(*circuit))[:, P_MP]
    return powers


class Causes:
    """Each cause's trend, in logarithms of Pmax. `fitted` is the record of the curves that have a circuit."""

    def __init__(self, channels: Channels, used: Columns, fitted: Record | None, modules: float) -> None:
        record = channels.rest.series.record
        scatter = REST_SCATTER[record.indoors]
        self.voltage = channels.voltage
        self.substring = SUBSTRING / modules
        self.trends = {PHOTOCURRENT: channels.current}
        if fitted:
            for cause, power in power_by_cause(take(used, used["fitted"])).items():
                model = channels.current if cause == PHOTOCURRENT else channels.rest
                if (power > 0).all() and (cause != PHOTOCURRENT or fitted is record):
                    self.trends[cause] = trend_like(model, fitted, np.log(power), model.series.scatter)
        else:
            self.trends[RECOMBINATION] = channels.voltage
        fill_factor, stepped = np.log(used["fill_factor"]), used["stepped"]
        if stepped.any():
            sound = np.median(fill_factor[~stepped]) if not stepped.all() else 0.0
            self.trends[MISMATCH] = trend_like(
                channels.rest, record, np.where(stepped, fill_factor - sound, 0.0), scatter
            )
        elif not fitted:
            self.trends[UNEXPLAINED] = trend_like(channels.rest, record, fill_factor, scatter)

    def _is_shared_with_voltage(self, changes: dict[str, float]) -> bool:
        share_their_course = self.trends[PHOTOCURRENT].series.echo is not None
        return share_their_course and changes.get(RECOMBINATION, 0) > WITH_VOLTAGE * changes[PHOTOCURRENT]

    def main(self, change_of: Callable[[Trend], Change], falling: bool) -> str:
        """The cause that does most for a change in the given direction."""
        sign = -1 if falling else 1
        changes = {cause: sign * change_of(trend).value for cause, trend in self.trends.items()}
        cause = max(changes, key=lambda name: changes[name])
        if cause == PHOTOCURRENT and self._is_shared_with_voltage(changes):
            return RECOMBINATION
        if cause == RECOMBINATION and sign * change_of(self.voltage).value > self.substring:
            return LOST_SUBSTRING
        return cause
