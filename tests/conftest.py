import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def need():
    """Skip a test that lacks something, unless PVCHAR_NO_SKIPS is set, as it is in CI."""

    def check(present, reason):
        if not present:
            (pytest.fail if os.environ.get("PVCHAR_NO_SKIPS") else pytest.skip)(reason)

    return check


@pytest.fixture(scope="session")
def public_data(need):
    folder = os.environ.get("PVCHAR_PUBLIC_DATA")
    need(folder and Path(folder).is_dir(), "set PVCHAR_PUBLIC_DATA to the folder of public measurements")
    return (ROOT / folder).resolve()


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"
