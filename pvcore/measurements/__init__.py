"""The kinds of measurement, a module each. Values are in SI units, with temperature in °C and area in cm²."""

from pvcore.measurements.common import Account, Measurement, Note, Refusal, RefusalCode, Source, check_key_points
from pvcore.measurements.curve import Curve
from pvcore.measurements.datasheet import Datasheet, PanModel
from pvcore.measurements.key_points import KeyPointRecord
from pvcore.measurements.matrix import MATRIX_COLUMNS, Matrix, check_matrix_row

__all__ = [
    "MATRIX_COLUMNS",
    "Account",
    "Curve",
    "Datasheet",
    "KeyPointRecord",
    "Matrix",
    "Measurement",
    "Note",
    "PanModel",
    "Refusal",
    "RefusalCode",
    "Source",
    "check_key_points",
    "check_matrix_row",
]
