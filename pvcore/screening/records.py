"""Doubts about measured key points. The impossible was refused when the record was made."""

from pvcore.measurements import KeyPointRecord, Note
from pvcore.physics import STC_IRRADIANCE
from pvcore.screening.notes import DIM, ROUNDING, cell_count_notes

LARGEST_CURRENT = 40.0  # A at one sun from one string; the largest wafers give 19 A
BRIGHT = 200.0  # W/m²; in less, a low Voc says nothing of the cell count
_ONLY_POWER = Note("", "Without both Isc and Voc it has no circuit, and is judged by its power alone.")
_NO_PEAK = Note("", "It has no Imp and Vmp, so its circuit keeps Isc, Voc and Pmax with a usual knee.")
_STEPPED = Note(
    "stepped",
    "Imp or Vmp is under half of Isc or Voc, as on a stepped curve: look for cracked or shaded cells. "
    "Its measured key points hold, but its diode parameters do not describe the device.",
)


def record_notes(record: KeyPointRecord) -> list[Note]:
    if record.i_sc is None or record.v_oc is None:
        return [_ONLY_POWER]
    notes = []
    if record.i_mp is None or record.v_mp is None:
        notes.append(_NO_PEAK)
    else:
        product = record.i_mp * record.v_mp
        if 2 * record.i_mp <= record.i_sc or 2 * record.v_mp <= record.v_oc:
            notes.append(_STEPPED)
        if abs(record.power / product - 1) > ROUNDING:
            text = f"p_mp is {record.power:g} W, but v_mp * i_mp is {product:.5g} W: check all three."
            notes.append(Note("power_mismatch", text))
    light = STC_IRRADIANCE if record.irradiance is None else record.irradiance
    one_string = record.i_sc / (record.strings_in_parallel or 1)
    if one_string > LARGEST_CURRENT * max(light, DIM) / STC_IRRADIANCE:
        advice = "name the units of current and irradiance in their headings, or pass --strings-in-parallel."
        notes.append(Note("units", f"Isc is {record.i_sc:.4g} A at {light:g} W/m², more than a module gives: {advice}"))
    elif record.cells_in_series and light >= BRIGHT:
        notes += cell_count_notes(record.v_oc, record.cells_in_series * (record.modules_in_series or 1))
    if share := record.bifaciality:
        notes.append(Note("", f"The rear gives {record.rear.p_mp:.2f} W, a bifaciality of {100 * share:.1f} %."))
    return notes
