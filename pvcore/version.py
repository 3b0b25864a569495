"""The version of the distribution, recorded with every stored fit."""

__version__ = "0.1.0"
