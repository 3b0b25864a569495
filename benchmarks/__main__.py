"""Every speed figure in docs/speed.md, each beside its peer: `make bench`."""

import platform
import re
from importlib.metadata import version
from pathlib import Path

import psutil

from benchmarks import bypass, ingest, kernels, lots, reading, service, viewer
from benchmarks.timing import public_data, table

public_data()
details = Path("/proc/cpuinfo")
named = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "scipy", "pvlib", "prefect"))
print(f"{named[1] if named else platform.processor()}, {len(psutil.Process().cpu_affinity())} cores; ", end="")
print(f"{platform.system()}, Python {platform.python_version()}, {packages}\n", flush=True)
print(table(kernels.measure() + bypass.measure() + reading.measure()), end="\n\n", flush=True)
print(ingest.report(), end="\n\n", flush=True)
for part in (lots, service, viewer):
    print(part.report(), end="\n\n", flush=True)
