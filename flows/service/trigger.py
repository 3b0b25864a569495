"""Starting a deployment's run through Prefect's REST API, and waiting for it."""

import threading
import time
import uuid
from typing import Any, NamedTuple

import httpx

from flows.service import api, home
from flows.service.names import TAG, Names, service_of
from pvcore.errors import PvcharError, UsageError

ATTEMPTS = 8
FIRST_PAUSE, PAUSE_GROWTH = 0.25, 1.6  # s after a failed attempt, and its factor: 17 s in all
WAITING_POLL = 0.5  # s between the questions whether a run has ended
FINAL = ("COMPLETED", "FAILED", "CRASHED", "CANCELLED")


class Deployment(NamedTuple):
    flow: str
    name: str
    owner: Names
    id: str

    def __str__(self) -> str:
        return f"{self.flow}/{self.name}"

    @property
    def plain_name(self) -> str:
        return self.name.removeprefix(self.owner.deployment(""))

    @property
    def full_names(self) -> set[str]:
        """Those that stand for no other deployment of its service."""
        names = {str(self), f"{self.flow}/{self.plain_name}"}
        return names | {self.flow} if self.plain_name == self.flow else names


def find_service(port: int | None, usual_port: int) -> "Service":
    """The service on a given port, else the one that PREFECT_API_URL names, else the newest one that is running."""
    running = home.running_services()
    url = None if port else api.named_server()
    url = url or next((url for url in running if httpx.URL(url).port == (port or usual_port)), None)
    url = url or (f"http://127.0.0.1:{port}/api" if port else next(iter(running), ""))
    if not url:
        raise PvcharError("no service is running: start `pvchar serve`, or name one with --port or PREFECT_API_URL")
    if fault := api.fault_of(url):
        raise PvcharError(f"the service at {url} {fault}")
    return Service(url)


class Service:
    """The deployments on one Prefect server."""

    def __init__(self, url: str) -> None:
        self.url = url
        self.client = api.api_client(url)

    def _call(self, method: str, path: str, body: Any = None) -> Any:
        """A busy server answers 503, so each call is one that may be repeated."""
        for attempt in range(ATTEMPTS):
            try:
                response = self.client.request(method, path, json=body)
                if not response.is_server_error:
                    break
            except httpx.TransportError:
                pass
            time.sleep(FIRST_PAUSE * PAUSE_GROWTH**attempt)
        else:
            raise PvcharError(f"the service at {self.url} has stopped answering")
        if response.is_error:
            raise UsageError(f"the service refused: {response.json().get('detail', response.text)}")
        return response.json()

    def deployment(self, name: str, service: str | None) -> tuple[str, str]:
        """The flow and the id of a deployment named as `flow/name`, or by either half where that is clear.

        The name of the service may be left off the deployment's. Where several services share the server, it must be
        given one way or the other, unless the one with no name is meant.
        """
        tagged = {"deployments": {"tags": {"all_": [TAG]}}}
        flows = {flow["id"]: flow["name"] for flow in self._call("POST", "/flows/filter", tagged)}
        known = [
            Deployment(flows[found["flow_id"]], found["name"], service_of(found["tags"]) or Names(), found["id"])
            for found in self._call("POST", "/deployments/filter", tagged)
            if (found["entrypoint"] or "").startswith("flows.")  # a user may have given their own our tag
        ]
        owners = {deployment.owner for deployment in known}
        meant = owners.pop() if len(owners) == 1 and not service else Names(service)
        ours = [deployment for deployment in known if deployment.owner == meant]
        for found in (
            [deployment for deployment in ours if name in deployment.full_names],
            [deployment for deployment in ours if name in (deployment.flow, deployment.plain_name)],
            [deployment for deployment in known if name in (deployment.name, str(deployment)) and not service],
        ):
            if len(found) == 1:
                return found[0].flow, found[0].id
        whose = f' of the service "{service}"' if service else ""
        advice = ". Choose a service with --name" if len(owners) > 1 else ""
        raise UsageError(
            f'"{name}" is not one deployment{whose}. There are: {", ".join(sorted(map(str, known)))}{advice}'
        )

    def start(self, deployment: str, parameters: dict[str, Any]) -> dict[str, Any]:
        body = {"parameters": parameters, "idempotency_key": str(uuid.uuid4())}
        return self._call("POST", f"/deployments/{deployment}/create_flow_run", body)

    def wait(
        self, run: dict[str, Any], timeout: float | None = None, stopping: threading.Event | None = None
    ) -> dict[str, Any]:
        started = time.monotonic()
        stopping = stopping or threading.Event()
        while run["state_type"] not in FINAL and not stopping.wait(WAITING_POLL):
            if timeout is not None and time.monotonic() - started > timeout:
                raise PvcharError(f"the run {run['id']} is still {run['state_name']} after {timeout:g} s, and goes on")
            run = self._call("GET", f"/flow_runs/{run['id']}")
        return run
