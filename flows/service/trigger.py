"""Starting a deployment's run through Prefect's REST API, and waiting for it."""

import time
import uuid
from typing import Any

import httpx

from flows.service import home
from pvcore.errors import PvcharError, UsageError

ATTEMPTS = 8
FINAL = ("COMPLETED", "FAILED", "CRASHED", "CANCELLED")


class Service:
    """The service on a given port, else the one that PREFECT_API_URL names, else the newest one that is running."""

    def __init__(self, port: int | None, usual_port: int) -> None:
        running = home.running_services()
        url = None if port else home.named_server()
        url = url or next((url for url in running if httpx.URL(url).port == (port or usual_port)), None)
        self.url = url or (f"http://127.0.0.1:{port}/api" if port else next(iter(running), ""))
        if not self.url:
            raise PvcharError("no service is running: start `pvchar serve`, or name one with --port or PREFECT_API_URL")
        if fault := home.fault_of(self.url):
            raise PvcharError(f"the service at {self.url} {fault}")
        self.client = home.api_client(self.url)

    def _call(self, method: str, path: str, body: Any = None) -> Any:
        """A busy server answers 503, so each call is one that may be repeated."""
        for attempt in range(ATTEMPTS):
            try:
                response = self.client.request(method, path, json=body)
                if response.status_code < 500:
                    break
            except httpx.TransportError:
                pass
            time.sleep(0.25 * 1.6**attempt)
        else:
            raise PvcharError(f"the service at {self.url} has stopped answering")
        if response.is_error:
            raise UsageError(f"the service refused: {response.json().get('detail', response.text)}")
        return response.json()

    def deployment(self, name: str) -> tuple[str, str]:
        """The flow and the id of a deployment named as `flow/name`, or by either half where that is clear."""
        ours = {"deployments": {"tags": {"all_": ["pvchar"]}}}
        flows = {flow["id"]: flow["name"] for flow in self._call("POST", "/flows/filter", ours)}
        known = {
            (flows[one["flow_id"]], one["name"]): one["id"] for one in self._call("POST", "/deployments/filter", ours)
        }
        exact = [pair for pair in known if name == "/".join(pair) or pair == (name, name)]
        found = exact or [pair for pair in known if name in pair]
        if len(found) != 1:
            raise UsageError(f'"{name}" is not one of the deployments: {", ".join(sorted(map("/".join, known)))}')
        return found[0][0], known[found[0]]

    def start(self, deployment: str, parameters: dict[str, Any]) -> dict[str, Any]:
        body = {"parameters": parameters, "idempotency_key": str(uuid.uuid4())}
        return self._call("POST", f"/deployments/{deployment}/create_flow_run", body)

    def wait(self, run: dict[str, Any], timeout: float | None) -> dict[str, Any]:
        started = time.monotonic()
        while run["state_type"] not in FINAL:
            if timeout is not None and time.monotonic() - started > timeout:
                raise PvcharError(f"the run {run['id']} is still {run['state_name']} after {timeout:g} s, and goes on")
            time.sleep(0.5)
            run = self._call("GET", f"/flow_runs/{run['id']}")
        return run
