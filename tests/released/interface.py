"""pvchar's public interface as plain data. At a release, save it beside the earlier ones:

python -m tests.released.interface
"""

import dataclasses
import inspect
import json
import shutil
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin

import db
import pvcore
from flows.cli import app
from tests.curves import outdoor, write_datasheet, write_log
from tests.processes import ROOT, run

FLOWS = {"ingest": "ingest", "scan": "ingest", "refit": "refit", "ensemble": "ensemble", "calibrate": "calibrate"}
JSON_CALLS = {
    "fit": ["fit", "log.csv"],
    "ingest": ["ingest", "log.csv", "sheet.csv", "--module-type", "Type A"],
    "refit": ["refit", "SN-1", "--method", "total-error"],
    "ensemble": ["ensemble", "rtc_france.csv", "--runs", 12, "--subsets", 2, "--rounds", 1, "--model", "single"],
    "calibrate": ["calibrate", "SN-1"],
    "predict": ["predict", "SN-1", "--curve"],
    "export": ["export", "SN-1", "--to", "pvlib"],
    "history": ["history", "SN-1"],
    "compare": ["compare"],
    "report": ["report"],
    "device": ["device"],
    "device NAME": ["device", "SN-1"],
}


def _choices(hint):
    if get_origin(hint) is Literal:
        return list(get_args(hint))
    return [choice for part in get_args(hint) for choice in _choices(part)]


def commands():
    """For each command, its flags with their choices."""
    found = {}
    for command in app:
        if not command.startswith("-") and app[command].default_command:
            arguments = app[command].assemble_argument_collection(default_parameter=app.default_parameter)
            found[command] = {
                name: _choices(argument.hint) for argument in arguments for name in argument.names if name[0] == "-"
            }
    return found


def arguments(function):
    """The names that may be passed by position, in order; the defaults by name; and those that must be passed."""
    parameters = [one for one in inspect.signature(function).parameters.values() if one.kind != one.VAR_KEYWORD]
    plain = (type(None), bool, int, float, str)
    return {
        "positional": [one.name for one in parameters if one.kind != one.KEYWORD_ONLY],
        "named": {one.name: one.default if isinstance(one.default, plain) else "any" for one in parameters},
        "required": [one.name for one in parameters if one.default is one.empty],
    }


def _described(thing):
    if not inspect.isclass(thing):
        return {"arguments": arguments(thing)} if callable(thing) else {}
    if issubclass(thing, Exception):
        return {"attributes": [base.__name__ for base in thing.__mro__]}
    fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    names = sorted({name for name in (*dir(thing), *fields) if not name.startswith("_")})
    return {"arguments": arguments(thing), "attributes": names}


def python_names():
    return {
        f"{package.__name__}.{name}": _described(getattr(package, name))
        for package in (pvcore, db)
        for name in package.__all__
    }


def deployments():
    """For each flow, its parameters and their parts."""
    found = {}
    for name, module in FLOWS.items():
        flow = getattr(import_module(f"flows.{module}"), name)
        schema = flow.parameters.model_dump_for_openapi()
        parts = {title: sorted(group["properties"]) for title, group in schema.get("definitions", {}).items()}
        found[flow.name] = {"arguments": arguments(flow.fn), "parts": parts}
    return found


def views(folder):
    with db.connect(folder / "views.db", create=True) as database:
        names = db.query(database, "SELECT name FROM sqlite_master WHERE type = 'view'").name
        return {name: list(db.query(database, f"SELECT * FROM {name}")) for name in names}


def json_fields(folder, lines_of):
    """`lines_of` runs a command in the folder, and gives the objects that it prints."""
    monthly = [
        dataclasses.replace(curve, measured_at=curve.measured_at.replace(year=2020 + k // 12, month=1 + k % 12))
        for k, curve in enumerate(outdoor(48))
    ]
    write_log(folder / "log.csv", monthly)
    write_datasheet(folder / "sheet.csv")
    shutil.copy(ROOT / "examples" / "rtc_france.csv", folder)
    return {
        name: sorted({field for line in lines_of(*call, "--json") for field in line})
        for name, call in JSON_CALLS.items()
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        interface = {
            "commands": commands(),
            "python": python_names(),
            "deployments": deployments(),
            "views": views(Path(name)),
            "json": json_fields(Path(name), lambda *call: map(json.loads, run(*call, cwd=name).stdout.splitlines())),
        }
    lines = (
        f" {json.dumps(part)}: {{\n"
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in own.items())
        + "\n }"
        for part, own in interface.items()
    )
    Path(__file__).with_name(f"{pvcore.__version__}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
