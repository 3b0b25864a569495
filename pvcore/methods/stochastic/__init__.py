"""Metaheuristics, one file each. They search the unit cube, which `problem` maps onto circuits."""

from typing import TYPE_CHECKING

from pvcore.lazy import modules_on_demand

if not TYPE_CHECKING:
    __getattr__ = modules_on_demand(__name__)
