"""What drives pvcore and db: Prefect flows, the service, the command line and the pages.

The flows are `ingest` and `scan` in `flows.ingest`, and those of `flows.refit`, `flows.ensemble` and `flows.calibrate`.
What they take and return is named here.
"""

from typing import TYPE_CHECKING

from pvcore.lazy import names_on_demand

if TYPE_CHECKING:
    from flows.config.fitting import Ensemble as Ensemble
    from flows.config.fitting import Fitting as Fitting
    from flows.config.reading import Reading as Reading
    from flows.tasks.summary import RunFailed as RunFailed
    from flows.tasks.summary import Summary as Summary
else:
    _HOMES = {
        "Ensemble": "config.fitting",
        "Fitting": "config.fitting",
        "Reading": "config.reading",
        "RunFailed": "tasks.summary",
        "Summary": "tasks.summary",
    }
    __all__ = list(_HOMES)
    __getattr__ = names_on_demand(__name__, _HOMES)
