"""Running the extraction tasks on a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from prefect.settings import get_current_settings
from prefect.task_runners import TaskRunner

from pvcore.errors import PvcharError
from pvcore.version import __version__

PATIENCE = 30  # s, for the scheduler and for its first worker


def _check_workers(client: Any) -> int:
    """Raise `PvcharError` unless every worker can run our tasks. Returns the number of their threads."""
    settings = get_current_settings().api
    api, secret = settings.url, settings.auth_string and settings.auth_string.get_secret_value()

    def fault() -> str:  # it is sent by value, so that it runs where pvchar is missing
        try:
            import httpx
            import prefect_dask  # noqa: F401

            from pvcore.version import __version__ as own
        except ImportError:
            return 'lacks pvchar or its Dask extra: in a copy of pvchar there, pip install ".[dask]"'
        if own != __version__:
            return f"has pvchar {own}, not {__version__}: install the same version there"
        try:
            login = tuple(secret.split(":", 1)) if secret else None
            httpx.get(f"{api}/health", auth=login, timeout=10).raise_for_status()  # type: ignore[arg-type]
        except httpx.HTTPError as error:
            return (
                f"cannot reach the Prefect API at {api} ({error}), to which its tasks report. Run `pvchar serve` with "
                "--host set to an address that the workers reach, and set PREFECT_API_URL to that server"
            )
        return ""

    for worker, cause in client.run(fault, on_error="ignore").items():
        if cause:
            raise PvcharError(f"the Dask worker {worker} {cause}")
    return max(sum(client.nthreads().values()), 1)


@contextmanager
def dask_runner(address: str) -> Iterator[tuple[TaskRunner[Any], int]]:
    """A task runner on the cluster whose scheduler is at `address`, and the number of its threads."""
    try:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise PvcharError('--dask needs prefect-dask: in the folder of pvchar, pip install ".[dask]"') from None
    with DaskTaskRunner(address=address, client_kwargs={"timeout": PATIENCE}) as runner:
        try:
            client = runner.client
        except (OSError, ValueError) as error:
            raise PvcharError(f"there is no Dask scheduler at {address}: {error}") from None
        try:
            client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError:
            raise PvcharError(f"the Dask scheduler at {address} has no workers") from None
        try:
            yield runner, _check_workers(client)
        except (CancelledError, CommClosedError, KilledWorker) as error:
            raise PvcharError(f"the Dask cluster at {address} failed: {error}") from None
