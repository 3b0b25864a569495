"""A plain client for Prefect's REST API, for those who should not wait for Prefect to be imported."""

import os
import uuid
from collections.abc import Generator

import httpx

from pvcore.errors import PvcharError


def login() -> tuple[str, str] | None:
    secret = os.environ.get("PREFECT_API_AUTH_STRING") or os.environ.get("PREFECT_SERVER_API_AUTH_STRING")
    user, _, password = (secret or "").partition(":")
    return (user, password) if secret else None


class _Credentials(httpx.Auth):
    """The login or the key, and a CSRF token from a server that asks for one."""

    requires_response_body = True

    def __init__(self, url: str) -> None:
        self._url = url.rstrip("/")
        self._csrf = {"Prefect-Csrf-Client": str(uuid.uuid4())}

    def _signed(self, request: httpx.Request) -> httpx.Request:
        request.headers.update(self._csrf)
        if secret := login():
            return next(httpx.BasicAuth(*secret).auth_flow(request))
        if key := os.environ.get("PREFECT_API_KEY"):
            request.headers["Authorization"] = f"Bearer {key}"
        return request

    def auth_flow(self, request: httpx.Request) -> Generator[httpx.Request, httpx.Response, None]:
        response = yield self._signed(request)
        if response.status_code == 403 and "CSRF" in response.text:
            client = {"client": self._csrf["Prefect-Csrf-Client"]}
            ask = httpx.Request("GET", f"{self._url}/csrf-token", params=client, extensions=request.extensions)
            answer = yield self._signed(ask)
            if answer.is_success:
                self._csrf["Prefect-Csrf-Token"] = answer.json()["token"]
                yield self._signed(request)


def api_client(url: str) -> httpx.Client:
    local = httpx.URL(url).host in ("127.0.0.1", "localhost", "::1")
    return httpx.Client(base_url=url, auth=_Credentials(url), timeout=30, trust_env=not local)


def fault_of(url: str) -> str | None:
    """Why the Prefect API at this address cannot be used, if it cannot."""
    try:
        with api_client(url) as client:
            status = client.post("/flows/count", json={}).status_code
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        return f"does not answer ({error})"
    if status in (401, 403):
        return "refuses the login: set PREFECT_API_AUTH_STRING"
    return None if status in (200, 503) else f"is not a Prefect API (status {status}); its address ends in /api"


def named_server() -> str | None:
    """The server that PREFECT_API_URL names. Raises `PvcharError` if it cannot be used."""
    url = os.environ.get("PREFECT_API_URL", "").rstrip("/")
    if url and (fault := fault_of(url)):
        raise PvcharError(f"the server that PREFECT_API_URL names, {url}, {fault}")
    return url or None
