"""The version of the distribution, recorded with every stored fit."""

__version__ = "0.2.0"
