"""The commands of the service."""

import json as json_module
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter
from pydantic import SecretStr

from flows.cli.arguments import WORK_HERE, FittingOptions, Json, ReadingOptions, SettingsFile, Workplace
from flows.cli.output import cell, print_json, say
from flows.config.fitting import NO_FITTING, Fitting
from flows.config.options import located
from flows.config.reading import NO_READING, Reading
from flows.config.settings import Inbox, Server, Settings, load_settings
from pvcore.errors import UsageError


def serve(
    *,
    inbox: list[Path] | None = None,
    every: float | None = None,
    name: str | None = None,
    port: int | None = None,
    view_port: int | None = None,
    host: str | None = None,
    fitting: FittingOptions = NO_FITTING,
    reading: ReadingOptions = NO_READING,
    place: Workplace = WORK_HERE,
) -> int:
    """Run the service: watch the inboxes or scan them on their schedules, and take runs on demand.

    It starts a Prefect server with its UI, unless PREFECT_API_URL names one.

    Args:
        inbox: A folder to scan, besides those in the settings file. Repeatable.
        every: Seconds between the scans of --inbox. Default: watch it, and scan when it changes.
        name: This service's name, which its deployments carry. Services that share a Prefect server need one each.
        port: The server's port. Default: 4200.
        view_port: The port of the result pages. Default: 8420, or any free one if that is taken.
        host: The address to listen on. Default: 127.0.0.1. Any other needs PREFECT_SERVER_API_AUTH_STRING.
    """
    from flows.service import serve as service

    settings = place.load()
    if every is not None and not inbox:
        raise UsageError("--every goes with --inbox")
    settings.name = name or settings.name
    if urls := os.environ.pop("PVCHAR_NOTIFY", "").split():  # taken out, so that no run inherits the secrets
        settings.notify = [SecretStr(url) for url in urls]
    with located("the options"):
        settings.inbox += [Inbox(path=path.expanduser().absolute(), every=every) for path in inbox or ()]
        settings.server = Server(
            host=host or settings.server.host,
            port=settings.server.port if port is None else port,
            view_port=settings.server.view_port if view_port is None else view_port,
        )
    holders: list[Settings | Inbox] = [settings, *settings.inbox]
    for options in holders:
        options.reading = reading.over(options.reading)
        options.fitting = fitting.over(options.fitting)
    for holder in (None, *settings.inbox):
        settings.reading_in(holder).checked()
        settings.fitting_in(holder).checked()
    service.serve(settings, settings.database_address(place.db), say)
    return 0


def _parameters(flow: str, targets: Sequence[str], reading: Reading, fitting: Fitting) -> dict[str, Any]:
    paths = [str(Path(target).absolute()) if Path(target).exists() else target for target in targets]
    parameters: dict[str, Any] = {"reading": reading.given(), "fitting": fitting.given()}
    if flow == "ensemble":
        if len(paths) > 1 or len(fitting.method) > 1:
            raise UsageError("an ensemble takes one path and one method")
        options = parameters.pop("fitting")
        if fitting.method:
            options["method"] = fitting.method[0]
        parameters |= {"path": "".join(paths), "options": options}
    elif flow == "ingest":
        parameters["paths"] = paths
    else:
        parameters["devices"] = list(targets)
    return {name: value for name, value in parameters.items() if value}


def _set_parameter(parameters: dict[str, Any], text: str) -> None:
    key, equals, written = text.partition("=")
    if not equals:
        raise UsageError(f'--param: "{text}" is not of the form NAME=VALUE')
    try:
        value = json_module.loads(written)
    except ValueError:
        value = written
    group, _, name = key.rpartition(".")
    if name in ("paths", "devices") and not isinstance(value, list):
        value = [written]
    holder = parameters.setdefault(group, {}) if group else parameters
    if not isinstance(holder, dict):
        raise UsageError(f'--param: "{group}" has no parts')
    holder[name] = written if name in ("path", "record") else value


def trigger(
    deployment: str,
    /,
    *targets: str,
    wait: bool = False,
    timeout: float | None = None,
    param: Annotated[list[str] | None, Parameter(alias="-p")] = None,
    port: int | None = None,
    name: str | None = None,
    json: Json = False,
    settings: SettingsFile = None,
    fitting: FittingOptions = NO_FITTING,
    reading: ReadingOptions = NO_READING,
) -> int:
    """Start one of the service's deployments now.

    Args:
        deployment: ingest, refit, ensemble, calibrate, or scan/INBOX.
        targets: Paths inside the inboxes, or devices.
        wait: Wait for the run to end, and pass on its outcome as the exit status.
        timeout: Seconds after which to stop waiting.
        param: NAME=VALUE, any parameter of the deployment, such as options.subsets=3. Repeatable.
        port: The service's port, if several are running.
        name: The service's name, if several share a Prefect server. Default: that in the settings file.
    """
    from flows.service.trigger import find_service

    loaded = load_settings(settings)
    service = find_service(port, loaded.server.port)
    flow, identifier = service.deployment(deployment, name or loaded.name)
    parameters = _parameters(flow, targets, reading, fitting)
    for text in param or ():
        _set_parameter(parameters, text)
    run = service.start(identifier, parameters)
    say(f"Started the run {run['name']} ({run['id']}).")
    if wait := wait or timeout is not None:
        run = service.wait(run, timeout)
        say(cell(f"{run['state_name']}: {run['state']['message'] or ''}"))
    if json:
        print_json([{"flow_run_id": run["id"], "state": run["state_name"], "message": run["state"]["message"]}])
    return int(wait and run["state_name"] != "Completed")
