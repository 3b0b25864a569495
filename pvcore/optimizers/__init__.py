"""Metaheuristics, one file each. They search the unit cube, which `problem` maps onto circuits."""
