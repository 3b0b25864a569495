"""pvchar's own folder, the services that are running, and the environment that points Prefect at them.

Nothing here imports Prefect, which reads its environment once, when it is imported.
"""

import os
import tempfile
from pathlib import Path

from filelock import FileLock, Timeout

from flows.service.api import login
from pvcore.errors import PvcharError

_QUIET = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "false",
}


def home() -> Path:
    """PVCHAR_HOME, else .pvchar in the user's home folder. It holds Prefect's records, and no results."""
    given = os.environ.get("PVCHAR_HOME")
    folder = Path(given or "~/.pvchar").expanduser().absolute()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise PvcharError(f"{folder} cannot be written ({error.strerror}): set PVCHAR_HOME to another folder") from None
    return folder


def service_folder(key: str) -> Path:
    folder = home() / f"service-{key}"
    folder.mkdir(exist_ok=True)
    return folder


def service_lock(folder: Path) -> FileLock:
    """A service holds this while it runs. The system lets go of it however the service ends."""
    return FileLock(folder / "lock")


def running_services() -> list[str]:
    """The API addresses of this user's services, the newest first."""
    running = []
    for address in home().glob("service-*/address"):
        try:
            with service_lock(address.parent).acquire(timeout=0):
                continue
        except Timeout:
            if text := address.read_text():
                running.append((address.stat().st_mtime, text))
    return [url for _, url in sorted(running, reverse=True)]


def quiet_environment() -> dict[str, str]:
    """What keeps Prefect from sending anything off the machine, or through a proxy."""
    direct = ",".join(filter(None, (os.environ.get("NO_PROXY") or os.environ.get("no_proxy"), "127.0.0.1,localhost")))
    return _QUIET | {"NO_PROXY": direct, "no_proxy": direct}


def point_prefect_at(url: str, secret: tuple[str, str] | None = None) -> None:
    os.environ.update(quiet_environment(), PREFECT_API_URL=url, PREFECT_HOME=str(home() / "client"))
    (home() / "client").mkdir(exist_ok=True)
    if secret := secret or login():
        os.environ["PREFECT_API_AUTH_STRING"] = ":".join(secret)
