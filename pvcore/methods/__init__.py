"""Everything that `--method` names. Their table is in `registry`."""

from typing import TYPE_CHECKING

from pvcore.lazy import modules_on_demand

if not TYPE_CHECKING:
    __getattr__ = modules_on_demand(__name__)
