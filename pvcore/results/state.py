"""What is kept of a device's state at STC."""

from pvcore.results.numbers import KEY_POINTS

POINTS = KEY_POINTS[:5]
VALUES = (*KEY_POINTS, "resistance_series", "resistance_shunt")
# How far typical coefficients took a state: the logarithm of its irradiance over STC's, and K over 25 °C. Else 0.
SPANS = ("rough_light", "rough_warming")
# The columns of a table of states, a row for each device. Times are in seconds since 1970, and NaN stands for null.
STATE_NUMBERS = (
    "measurement_id",  # the newest that the state rests on
    "time",
    "measurements",  # how many
    *VALUES,
    "listed_p_mp",  # of a flash's key points, before they were moved to STC
    "modules_in_series",
    "stepped",  # 1 if most of them are
    "from_curve",  # 0 for key points alone
    "rough",  # 1 if typical coefficients took it to STC from far off
    *SPANS,
    *(f"first_{name}" for name in ("time", *SPANS, *POINTS)),
    *(f"rated_{name}" for name in (*POINTS, "tolerance")),
)
STATE_TEXTS = ("derived", "message")
