"""The viewer's addresses, and what is checked before and after any page."""

import base64
import logging
import secrets
from collections.abc import Callable
from dataclasses import dataclass

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from db import Database, DatabaseError
from db.errors import NoDatabase
from flows.config.settings import Settings
from flows.pages.rendering import Section, render
from flows.pages.viewer import downloads, lists
from flows.pages.viewer.device import device
from flows.pages.viewer.measurement import ensemble, measurement
from flows.pages.viewer.module_type import module_type
from flows.pages.viewer.visit import BadAddress, RunLinks, Visit, not_found
from pvcore.errors import PvcharError

# Each address, with the function that gathers its page and that page's template.
PAGES: dict[str, tuple[Callable[..., Section], str]] = {
    "/": (lists.start, "start.html"),
    "/devices": (lists.devices, "devices.html"),
    "/devices/{device_id:int}": (device, "device.html"),
    "/types": (lists.module_types, "list.html"),
    "/type": (module_type, "type.html"),
    "/measurements/{measurement_id:int}": (measurement, "measurement.html"),
    "/ensembles/{ensemble_id:int}": (ensemble, "ensemble.html"),
    "/problems": (lists.problems, "list.html"),
}
LARGEST_ID = 2**63 - 1
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; img-src data:; style-src 'unsafe-inline'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
_TITLES = {
    400: "This address is not right",
    401: "Please log in",
    404: "Nothing is here",
    503: "The database is not ready",
}
Respond = Callable[..., Response]


@dataclass(frozen=True)
class Site:
    database: Database
    settings: Settings
    run_links: RunLinks
    host_names: frozenset[str] | None  # those by which it may be called; None for any, which needs a login
    login: str | None  # user:password


def _error(status: int, message: str) -> Response:
    page = render("error.html", {"title": _TITLES.get(status, "This page cannot be shown"), "message": message})
    asking = {"WWW-Authenticate": 'Basic realm="pvchar", charset="UTF-8"'} if status == 401 else {}
    return HTMLResponse(page, status, _HEADERS | asking)


def _refusal(site: Site, request: Request) -> Response | None:
    """Another site's page can make a browser call loopback under that site's name, so the name is checked."""
    host = request.headers.get("host", "").lower()
    name = host if host.endswith("]") or ":" not in host else host.rpartition(":")[0]
    if site.host_names is not None and name not in site.host_names:
        return _error(400, "The viewer answers only under the name of this machine's loopback, such as 127.0.0.1.")
    if site.login:
        expected = b"Basic " + base64.b64encode(site.login.encode())
        if not secrets.compare_digest(request.headers.get("authorization", "").encode("latin-1"), expected):
            return _error(401, "Log in with the user and the password of the service.")
    return None


def _answer(site: Site, respond: Respond, request: Request) -> Response:
    if any(isinstance(value, int) and value > LARGEST_ID for value in request.path_params.values()):
        raise not_found("such thing")
    try:
        site.database.prepare(create=False)
    except NoDatabase:
        return HTMLResponse(render("start.html", {"title": lists.NOTHING_STORED, "is_empty": True}))
    with site.database.reading() as connection:
        parameters = dict(request.query_params)
        visit = Visit(connection, site.database.name, site.settings, site.run_links, request.scope["path"], parameters)
        return respond(visit, **request.path_params)


def _endpoint(site: Site, respond: Respond) -> Callable[[Request], Response]:
    def endpoint(request: Request) -> Response:
        if refusal := _refusal(site, request):
            return refusal
        try:
            response = _answer(site, respond, request)
        except BadAddress as error:
            return _error(error.status, str(error))
        except PvcharError as error:
            text = str(error)
            return _error(503 if isinstance(error, DatabaseError) else 400, f"{text[0].upper()}{text[1:]}.")
        except Exception:
            logging.getLogger("pvchar").exception("The page %s failed.", request.scope["path"])
            return _error(500, "pvchar failed while making this page. Its terminal shows why. Nothing was changed.")
        response.headers.update(_HEADERS)
        return response

    return endpoint


def _page(gather: Callable[..., Section], template: str) -> Respond:
    def respond(visit: Visit, **path_parameters: int) -> Response:
        content = gather(visit, **path_parameters)
        page = render(template, content | {"visit": visit})  # which also gathers the tables that it offers
        return downloads.table_file(visit, content["title"]) if visit.wanted_table else HTMLResponse(page)

    return respond


def application(site: Site) -> Starlette:
    def no_such_page(request: Request, error: Exception) -> Response:
        status = error.status_code if isinstance(error, HTTPException) else 404
        message = "The viewer only reads." if status == 405 else "The viewer has no page at this address."
        return _refusal(site, request) or _error(status, message)

    routes = [Route(path, _endpoint(site, _page(*made_by))) for path, made_by in PAGES.items()]
    routes.append(Route("/devices/{device_id:int}/export/{form}", _endpoint(site, downloads.model_file)))
    app = Starlette(routes=routes, exception_handlers={HTTPException: no_such_page, ValueError: no_such_page})
    app.router.redirect_slashes = False  # a redirect would answer before the host is checked
    return app
