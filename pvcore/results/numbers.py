"""The numbers that a fit has, in the order in which they are stored. None means that one does not apply."""


class _Parameters:
    """The fitted circuit."""

    photocurrent: float | None  # A
    saturation_current: float | None  # A
    ideality_factor: float | None  # of one cell
    n_ns_vth: float | None  # V
    resistance_series: float | None  # Ω
    resistance_shunt: float | None  # Ω
    saturation_current_2: float | None  # A
    ideality_factor_2: float | None  # of one cell
    n_ns_vth_2: float | None  # V


class _Intervals:
    """Each parameter's 95 % interval. None is an open end."""

    photocurrent_low: float | None
    saturation_current_low: float | None
    ideality_factor_low: float | None
    n_ns_vth_low: float | None
    resistance_series_low: float | None
    resistance_shunt_low: float | None
    saturation_current_2_low: float | None
    ideality_factor_2_low: float | None
    n_ns_vth_2_low: float | None
    photocurrent_high: float | None
    saturation_current_high: float | None
    ideality_factor_high: float | None
    n_ns_vth_high: float | None
    resistance_series_high: float | None
    resistance_shunt_high: float | None
    saturation_current_2_high: float | None
    ideality_factor_2_high: float | None
    n_ns_vth_2_high: float | None


class _KeyPoints:
    """Of the fitted circuit."""

    i_sc: float | None  # A
    v_oc: float | None  # V
    i_mp: float | None  # A
    v_mp: float | None  # V
    p_mp: float | None  # W
    fill_factor: float | None  # a fraction


class _Measured:
    """The input's own key points."""

    measured_i_sc: float | None  # A
    measured_v_oc: float | None  # V
    measured_i_mp: float | None  # A
    measured_v_mp: float | None  # V
    measured_p_mp: float | None  # W
    measured_fill_factor: float | None  # a fraction
    efficiency: float | None  # %


class _Errors:
    """How far the circuit is from the measurement."""

    rmse: float | None  # A; of the solved current
    rmse_residual: float | None  # A; of the equation's residual
    iae: float | None  # A; the sum of absolute errors
    mbe: float | None  # A; the mean of model less measurement
    mabe: float | None  # A; the mean absolute error
    mare: float | None  # the mean relative error
    r2: float | None
    area_error: float | None  # the area between the curves over that under the measured one
    total_error: float | None  # the absolute errors of Isc, Voc and Pmax, added


class _Diagnostics:
    """What only some models give: the bypass model's groups of cells, and two fixed diodes' current densities."""

    weak_share: float | None  # the fraction of the cells that are in the weakest group
    weak_current: float | None  # its photocurrent, as a fraction of the strongest group's
    mismatch_loss: float | None  # % of the Pmax that the device would have if all cells were like the strongest
    weak_shunt: float | None  # Ω, of a whole device of such cells
    middle_share: float | None  # the same three of a third group
    middle_current: float | None
    middle_shunt: float | None
    bypass_voltage: float | None  # V, across all bypass diodes if they all conducted
    j01: float | None  # A/cm²
    j02: float | None  # A/cm²


class Numbers(_Parameters, _Intervals, _KeyPoints, _Measured, _Errors, _Diagnostics):
    """All of them, as attributes that an editor can see."""

    v_mp_offset: float | None  # V; the model's Vmp less the input's
    objective_value: float | None


PARAMETERS = tuple(_Parameters.__annotations__)
INTERVALS = tuple(_Intervals.__annotations__)
KEY_POINTS = tuple(_KeyPoints.__annotations__)
MEASURED = tuple(_Measured.__annotations__)
ERRORS = tuple(_Errors.__annotations__)
DIAGNOSTICS = tuple(_Diagnostics.__annotations__)
NUMBERS = (*PARAMETERS, *INTERVALS, *KEY_POINTS, *MEASURED, *ERRORS, *Numbers.__annotations__, *DIAGNOSTICS)
