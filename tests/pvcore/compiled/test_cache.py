"""The cache of compiled code, on a copy of pvcore into which nothing can be written."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pvcore

pytestmark = pytest.mark.slow

SCRIPT = """
import pvcore
from pvcore.compiled.jit import on_first_compile
on_first_compile(lambda purpose: print("compiling", purpose))
print(f"{pvcore.key_points(pvcore.Parameters(5.136695, 1.8739027e-9, 1.065, 381.68, 2.6815277)).v_oc:.3f}")
"""


@pytest.fixture
def run(tmp_path, need):
    need(sys.platform == "linux", "only Linux moves the user's cache folder with XDG_CACHE_HOME")
    copy = shutil.copytree(Path(pvcore.__file__).parent, tmp_path / "pvcore", ignore=shutil.ignore_patterns("__py*"))
    for package in copy.rglob("__init__.py"):
        (package.parent / "__pycache__").touch()  # a file in the folder's place stops root too, as permissions do not
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment["XDG_CACHE_HOME"] = str(tmp_path / "cache")
    command = [sys.executable, "-c", SCRIPT]
    return lambda: subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True, text=True)


def test_the_users_cache_serves_until_a_callee_changes(run, tmp_path):
    assert run().stdout.split() == ["compiling", "key", "points", "58.193"]
    assert run().stdout.split() == ["58.193"]
    equation = tmp_path / "pvcore" / "circuit" / "equation.py"
    equation.write_text(equation.read_text("utf-8").replace("return i_sc, v_oc,", "return i_sc, -v_oc,"), "utf-8")
    assert run().stdout.split() == ["compiling", "key", "points", "-58.193"]


def test_without_any_cache_it_works_and_says_what_to_do(run, tmp_path):
    (tmp_path / "cache").touch()
    finished = run()
    assert finished.stdout.split() == ["compiling", "key", "points", "58.193"]
    assert finished.stderr.count("set NUMBA_CACHE_DIR") == 1
