"""Pages laid out in the ways that makers use, each with the same three classes and some trap."""

import pytest

import pvcore
from pvcore import Datasheet
from pvcore.readers import FileReading
from pvcore.readers.facts.options import ReadOptions
from scripts.make_datasheet import AT_NOCT, AT_STC, MECHANICAL, THERMAL, Leaflet, example, save

NAMES, STC = AT_STC[0], AT_STC[1:6]
TRUTH = [(430, 32.51, 13.23, 38.92, 14.03), (435, 32.71, 13.3, 39.12, 14.1), (440, 32.91, 13.37, 39.32, 14.17)]
COLUMNS = (40, 190, 250, 310, 370)
NINE_COLUMNS = (40, *range(170, 560, 42))


def with_rear_light(gain):
    factors = (1 + gain, 1, 1 + gain, 1.002, 1 + gain)
    return [
        (row[0], *(f"{factor * float(cell):.2f}" for cell in row[1:])) for row, factor in zip(STC, factors, strict=True)
    ]


def interleaved(*tables):
    return [(rows[0][0], *(row[k] for k in (1, 2, 3) for row in rows)) for rows in zip(*tables, strict=True)]


@pytest.fixture
def page():
    page = Leaflet()
    page.table((40, 190, 300), 640, "Temperature ratings", THERMAL)
    page.table((330, 420, 560), 640, "Mechanical data", MECHANICAL)
    return page


@pytest.fixture
def read(tmp_path):
    def read(*pages):
        return [item for items in FileReading(save(tmp_path / "a.pdf", *pages), ReadOptions()) for item in items]

    return read


def numbers(sheets):
    return [(sheet.p_mp, sheet.v_mp, sheet.i_mp, sheet.v_oc, sheet.i_sc) for sheet in sheets]


def flags(sheet):
    return [note.flag for note in sheet.notes if note.flag]


def check(sheets, names=NAMES[1:]):
    assert all(isinstance(sheet, Datasheet) for sheet in sheets), sheets
    assert numbers(sheets) == TRUTH
    assert [sheet.device for sheet in sheets] == list(names)
    for sheet in sheets:
        slopes = (100 * sheet.alpha_sc / sheet.i_sc, 100 * sheet.beta_voc / sheet.v_oc, sheet.gamma_pmp)
        assert slopes == pytest.approx((0.046, -0.25, -0.3), rel=0.02)
        assert not flags(sheet), sheet.notes


def test_the_example_is_read_whole(read):
    sheets = read(example())
    check(sheets)
    sheet = sheets[0]
    assert (sheet.manufacturer, sheet.technology) == ("Example Solar", "N-type TOPCon")
    assert (sheet.cells_in_series, sheet.cells_in_parallel, sheet.bypass_diodes) == (54, 2, 3)
    assert (sheet.length, sheet.width, sheet.area) == pytest.approx((1.722, 1.134, 172.2 * 113.4))
    assert (sheet.tolerance_low, sheet.tolerance_high) == pytest.approx((0, 500 / 430))
    assert (sheet.bifaciality, sheet.noct, sheet.noct_p_mp, sheet.noct_v_oc) == (0.8, 45, 324, 36.85)
    assert pvcore.fit(sheet).status == "ok"


@pytest.mark.parametrize("headings", [("STC", "NOCT", "BNPI"), ("", "", "")], ids=["headed", "unheaded"])
def test_columns_that_alternate(page, read, headings):
    names = ("Module type", *(cell for name in NAMES[1:] for cell in ("", name, "")))
    rows = [names, ("Conditions", *headings * 3), *interleaved(STC, AT_NOCT, with_rear_light(0.1))]
    page.table(NINE_COLUMNS, 100, "Electrical data (STC, NOCT and BNPI)", rows)
    sheets = read(page)
    check(sheets)
    assert [sheet.noct_p_mp for sheet in sheets] == [324, 328, 332]


def test_only_every_second_column_has_a_heading(page, read):
    page.text(40, 50, "EX-xxxM", 16)
    rows = [("", *("", "BSTC*") * 3), *interleaved(STC, with_rear_light(0.094))]
    page.table(NINE_COLUMNS[:8], 100, "Minimum performance at standard test conditions", rows)
    check(read(page))


def test_names_that_run_together_over_narrow_columns(page, read):
    page.text(40, 117, "EX7")
    page.text(188, 117, "430MS435MS440MS")
    page.table((40, 190, 215, 241, 270), 100, "STC", [(), *STC])
    check(read(page), ["EX7-430MS", "EX7-435MS", "EX7-440MS"])


def test_a_small_gain_with_no_title(page, read):
    page.table(COLUMNS, 100, "STC", [NAMES, *STC])
    page.table(COLUMNS, 400, "", with_rear_light(0.05))
    check(read(page))


def test_tables_side_by_side(page, read):
    page.table((20, 140, 190, 240, 290), 100, "NMOT", [NAMES, *AT_NOCT])
    page.table((310, 430, 480, 530, 580), 100, "STC", [NAMES, *STC])
    check(read(page))


def test_labels_on_two_lines_and_cells_centred_between_them(page, read):
    page.table(COLUMNS, 80, "STC", [NAMES])
    labels = [
        ("Maximum", "power"),
        ("Maximum power", "voltage"),
        ("Maximum power", "current"),
        ("Open-circuit", "voltage"),
    ]
    for k, ((upper, lower), row) in enumerate(zip([*labels, ("Short-circuit", "current")], STC, strict=True)):
        page.text(40, 115 + 24 * k, upper)
        page.text(40, 124 + 24 * k, lower)
        for x, cell in zip(COLUMNS[1:], row[1:], strict=False):
            page.text(x, 119.5 + 24 * k, cell)
    check(read(page))


def test_coefficients_under_bare_symbols_are_no_table(read):
    page = Leaflet()
    page.table(COLUMNS, 100, "STC", [NAMES, *STC])
    slopes = [("Pmpp", "-0.30 %/K"), ("Vmpp", "-0.31 %/K"), ("Voc", "-0.25 %/K"), ("Isc", "0.046 %/K")]
    page.table(COLUMNS, 220, "Temperature coefficients", slopes)
    check(read(page))


def test_two_conditions_in_one_cell(page, read):
    rows = [
        (stc[0], *map("/".join, zip(stc[1:], noct[1:], strict=True))) for stc, noct in zip(STC, AT_NOCT, strict=True)
    ]
    page.table((40, 190, 290, 390, 490), 100, "Electrical data at STC / NOCT", [NAMES, *rows])
    check(read(page))


@pytest.mark.parametrize(
    "titles", [("With 10 % rear-side gain", "At NMOT", "At STC"), ("", "", "")], ids=["titled", "not"]
)
def test_other_tables_come_first(page, read, titles):
    for y, title, rows in zip((80, 250, 420), titles, (with_rear_light(0.1), AT_NOCT, STC), strict=True):
        page.table(COLUMNS, y, title, [NAMES, *rows])
    check(read(page))


def test_a_table_at_noct_alone_is_not_taken_for_stc(page, read):
    page.table(COLUMNS, 100, "Electrical data at NOCT", [NAMES, *AT_NOCT])
    (refusal,) = read(page)
    assert "none at STC" in refusal.message


def test_rated_powers_under_a_plots_legend_are_read_and_flagged(page, read):
    page.text(200, 80, "800 W/m²")
    page.table(COLUMNS, 100, "Electrical data", [NAMES, *STC])
    sheets = read(page)
    assert numbers(sheets) == TRUTH
    assert [flags(sheet) for sheet in sheets] == [["pdf_check"]] * 3


def test_one_without_a_title_is_flagged(page, read):
    page.table(COLUMNS, 100, "", [NAMES, *AT_NOCT])
    assert all("no heading says" in pvcore.fit(sheet).message for sheet in read(page))


def test_classes_in_rows_with_bifacial_gain_between_them(page, read):
    rows = [
        ("", "", "Nominal", "Opt.", "Opt.", "Open", "Short", ""),
        ("", "", "Max. Power", "Operating", "Operating", "Circuit", "Circuit", "Module"),
        ("", "", "(Pmax)", "Voltage (Vmp)", "Current (Imp)", "Voltage", "Current", "Efficiency"),
    ]
    for k in (1, 2, 3):
        rows.append((NAMES[k], "", *(f"{row[k]} {unit}" for row, unit in zip(STC, "WVAVA", strict=True)), "22.0%"))
        for label, gain in (("Bifacial", 5), ("Gain", 10)):
            rows.append((label, f"{gain}%", *(row[k] for row in with_rear_light(gain / 100)), "23.1%"))
    page.table((40, 95, 130, 190, 255, 320, 375, 430, 490), 100, "Electrical data | STC", rows)
    check(read(page))


def test_classes_in_rows_with_noct_beside_them(page, read):
    symbols = ("Pmax", "Vmp", "Imp", "Voc", "Isc")
    rows = [
        ("", "", "", "STC", "", "", "", "", "NMOT"),
        ("Type", *symbols * 2),
        ("", *("[W]", "[V]", "[A]", "[V]", "[A]") * 2),
    ]
    rows += [(NAMES[k], *(row[k] for row in (*STC, *AT_NOCT))) for k in (1, 2, 3)]
    page.table((40, *range(110, 560, 44)), 100, "Electrical data", rows)
    sheets = read(page)
    check(sheets)
    assert sheets[2].noct_i_sc == 11.42


def test_subscripts_footnotes_units_in_a_column_and_ticks_on_the_line(read):
    page = Leaflet()
    page.text(120, 85, "Performance at standard test conditions. Type: EX-xxxM")
    rows = [(*row, "P", "MPP", "[W]") for row in STC[:1]]
    symbols = (("V", "MPP", "[V]"), ("I", "MPP", "[A]"), ("V", "OC", "[V]"), ("I", "SC", "[A]"))
    rows += [(*row, *symbol) for row, symbol in zip(STC[1:], symbols, strict=True)]
    for k, (_, *values, symbol, subscript, unit) in enumerate(rows):
        y = 110 + 12 * k
        page.text(60, y - 1, str(14 - 2 * k), 6)
        page.text(120, y, symbol)
        page.text(122.4 if symbol == "I" else 125, y + 2, subscript, 4.5)
        page.text(160, y, unit)
        for x, value in zip((200, 250, 300), values, strict=True):
            page.text(x, y, value.replace(".", ","))
        page.text(420 + 9 * k, y + 1, str(100 * k), 6)
    page.text(214.5, 107, "1", 4)
    slopes = [("TK Isc", "6,5 mA/K"), ("TK Uoc", "–97,8 mV/K"), ("Temperaturkoeffizient Pmpp", "‐ 0,30 % / K")]
    page.table((120, 260, 350), 300, "Temperaturen", slopes)
    check(read(page))


@pytest.mark.slow
@pytest.mark.parametrize(
    "labels",
    [
        (
            "Potencia máxima",
            "Tensión a máxima potencia",
            "Corriente a máxima potencia",
            "Tensión de circuito abierto",
            "Corriente de cortocircuito",
        ),
        (
            "Potenza nominale (Pmax)",
            "Tensione alla massima potenza (Vmp)",
            "Corrente alla massima potenza (Imp)",
            "Tensione a vuoto (Voc)",
            "Corrente di corto circuito (Isc)",
        ),
        (
            "Peak Power Watts-PMAX (Wp)*",
            "Maximum Power Voltage-VMPP (V)",
            "Maximum Power Current-IMPP (A)",
            "Open Circuit Voltage-VOC (V)",
            "Short Circuit Current-ISC (A)",
        ),
        (
            "Maximum Power (Pmax/W)",
            "Voltage at Maximum Power (Vmp/V)",
            "Current at Maximum Power (Imp/A)",
            "Open Circuit Voltage (Voc/V)",
            "Short Circuit Current (Isc/A)",
        ),
        ("Power at MPP¹", "Voltage at MPP", "Current at MPP", "Open Circuit Voltage¹", "Short Circuit Current¹"),
        (
            "Nominal Power³ (-0/+5%)",
            "Voltage at PMAX",
            "Current at PMAX",
            "Open Circuit Voltage",
            "Short Circuit Current",
        ),
        (
            "Rated output (Pmpp / Wp)",
            "Rated voltage (Vmpp / V)",
            "Rated current (Impp / A)",
            "Open circuit voltage (Voc / V)",
            "Short circuit current (Isc / A)",
        ),
        (
            "Puissance maximale Pmax",
            "Tension à puissance max.",
            "Courant à puissance max.",
            "Tension en circuit ouvert",
            "Courant de court-circuit",
        ),
        (
            "Potência máxima (Pmax)",
            "Tensão de operação (Vmp)",
            "Corrente de operação (Imp)",
            "Tensão de circuito aberto (Voc)",
            "Corrente de curto-circuito (Isc)",
        ),
        ("Pmax at 25 °C [W]", "Vmpp at 25 °C [V]", "Impp at 25 °C [A]", "Voc at 25 °C [V]", "Isc at 25 °C [A]"),
        (
            "Max. Power Pm(W)",
            "Max. Power Voltage Vm(V)",
            "Max. Power Current Im(A)",
            "Open-Circuit Voltage Voc(V) ±3%",
            "Short-Circuit Current Isc(A) ±4%",
        ),
        ("Potenza di picco", "Tensione a Pmax", "Corrente a Pmax", "Tensione a vuoto", "Corrente di corto circuito"),
        ("Puissance", "Tension nominale", "Intensité nominale", "Tension à vide", "Intensité de court-circuit"),
        ("Rated Power", "Working Voltage", "Working Current", "Open Circuit Voltage", "Short Circuit Current"),
        ("Nennleistung", "Nennspannung", "Nennstrom", "Leerlaufspannung", "Kurzschlussstrom"),
    ],
    ids=lambda labels: labels[0][:12],
)
def test_labels(page, read, labels):
    page.table(
        (40, 220, 280, 340, 400),
        100,
        "STC",
        [NAMES, *((label, *row[1:]) for label, row in zip(labels, STC, strict=True))],
    )
    check(read(page))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("heading", "rows", "name"),
    [
        ("", [("EX7", "430M", "435M", "440M")], "EX7-{}M"),
        ("", [("Type", "EX54", "EX54", "EX54"), ("", "-430/B", "-435/B", "-440/B")], "EX54-{}/B"),
        ("", [("Type", "EX430", "EX435", "EX440"), ("", "EX430-V", "EX435-V", "EX440-V")], "EX{}"),
        ("", [("Type", "Sol 430 Black", "Sol 435 Black", "Sol 440 Black")], "Sol {} Black"),
        ("", [("", "Type: EXxxxAA Pure-R")], "EX{}AA Pure-R"),
        ("", [("", "EX-6430", "EX-6435", "EX-6440"), ("", "EX-6430A", "EX-6435A", "EX-6440A")], "EX-6{}"),
        ("Helios Black", [("Tolerance -0 W/+5 W",)], "Helios Black {}"),
        ("Helios 435 Pro", [], "Helios {} Pro"),
        ("Helios S+", [("PRODUCT: EX-9R.28",), ("CURVES OF MODULE(435W)",)], "EX-9R.28 {}"),
        ("EX108-430W~440W", [], "EX108-{}"),
        ("EX430-108", [], "EX{}-108"),
        ("Helios Black", [("Article no.", "A500123", "A500124", "A500125")], "Helios Black {}"),
        ("EX-54N-430/440", [], "EX-54N-{}"),
        ("EX5-54H 430~440M", [], "EX5-54H {}M"),
        ("EX-9R.28", [("Power class", "430", "435", "440")], "EX-9R.28 {}"),
        ("X.TOP DUO ML-G9+ Series 430-440 W", [], "X.TOP DUO ML-G9+ {}"),
        ("", [("", "EX-430", "EX-435", "EX-440"), ("", "NG9.28", "NG9.28", "NG9.28")], "EX-{}NG9.28"),
    ],
)
def test_names(page, read, heading, rows, name):
    page.text(40, 50, heading, 16)
    page.table((40, 190, 270, 350, 430), 100, "Electrical data at STC", [*rows, *STC])
    check(read(page), [name.format(power) for power in (430, 435, 440)])


@pytest.mark.parametrize(
    ("row", "cell", "words"),
    [(1, "31.71", "Vmp × Imp"), (3, "39.72", "Voc is out of order"), (4, "19.60", "fill factor")],
)
def test_a_wrong_number_is_flagged_with_its_page(page, read, row, cell, words):
    rows = [list(line) for line in STC]
    rows[row][2] = cell
    page.table(COLUMNS, 100, "STC", [NAMES, *rows])
    fit = pvcore.fit(read(Leaflet(), page)[1])
    assert fit.status == "flagged"
    assert "page 2" in fit.message and words in fit.message


def test_a_class_that_its_noct_values_contradict_is_flagged(page, read):
    page.table(COLUMNS, 100, "STC", [NAMES, *STC])
    page.table(COLUMNS, 250, "NOCT", [*AT_NOCT[:3], (AT_NOCT[3][0], "36.85", "37.04", "31.23"), AT_NOCT[4]])
    assert [flags(sheet) for sheet in read(page)] == [[], [], ["pdf_check"]]


def test_a_cell_that_cannot_be_read_refuses_its_class_alone(page, read):
    page.table(COLUMNS, 100, "STC", [NAMES, *STC[:4], (STC[4][0], "14.03", "l4.lO", "14.17")])
    *sheets, refusal = read(page)
    assert numbers(sheets) == TRUTH[::2]
    assert refusal.message.startswith("page 1, column 2 (EX-435M): its i_sc cannot be read")


def test_a_page_that_is_printed_twice_counts_once(read):
    check(read(example(), example()))


@pytest.mark.parametrize(
    "rows",
    [
        [("Coefficient of Pmax", "-0.167 %/°F"), ("Coefficient of Voc [mV/°F]", "-54.3"), ("TK Isc", "0.0256 %/°F")],
        [("Coefficients Voc / Pmax / Isc", "-0.25 / -0.30 / 0.046 %/K")],
        [("Pmax", "Voc", "Isc", "NOCT"), ("-0.30 %/°C", "-0.25 %/°C", "+0.046 %/°C", "45 °C")],
        [("TK Pmax", "-0.30±0.05%/°C"), ("TK Voc", "-(97.8 ± 10) mV/°C"), ("TK Isc", "(0.046±0.015)%/°C")],
        [
            ("Coeficiente de potencia", "-0,30 %/K"),
            ("Coeficiente de tensión", "-0,25 %/K"),
            ("Coeficiente de corriente", "0,046 %/K"),
        ],
        [
            ("Coef. of maximum power voltage", "-0.34 %/K"),
            ("Coef. of maximum power", "-0.30 %/K"),
            *THERMAL[1:3],
        ],
    ],
    ids=["per °F", "in one row", "under their labels", "with uncertainties", "in Spanish", "in words"],
)
def test_coefficients_on_the_next_page(read, rows):
    first, second = Leaflet(), Leaflet()
    first.table(COLUMNS, 100, "STC", [NAMES, *STC])
    second.table(COLUMNS, 100, "Temperature", rows)
    check(read(first, second))


@pytest.mark.parametrize("corner", [(20, 400), (310, 90)], ids=["below", "beside"])
def test_each_of_two_series_has_its_own_coefficients_and_size(read, corner):
    page = Leaflet()
    older = [
        (row[0], cell) for row, cell in zip(AT_STC, ("OLD-215", "215", "29.0", "7.42", "36.1", "8.1"), strict=False)
    ]
    page.table((20, 150, 200), 90, "STC", older)
    slopes = [("TK Pmax", "-0.45 %/K"), ("TK Voc", "-0.34 %/K"), ("TK Isc", "0.06 %/K")]
    page.table((20, 150, 250), 260, "", [*slopes, ("Dimensions", "1650 × 990 mm")])
    x, y = corner
    page.table((x, x + 130, x + 180, x + 230, x + 280), y, "STC", [NAMES, *STC])
    page.table((x, x + 130, x + 280), y + 150, "", [*THERMAL, MECHANICAL[2]])
    old, *new = read(page)
    check(new)
    assert (old.gamma_pmp, old.length, new[0].length) == pytest.approx((-0.45, 1.65, 1.722))


def test_two_values_for_one_coefficient_are_flagged(page, read):
    page.table(COLUMNS, 100, "STC", [NAMES, *STC])
    page.table(COLUMNS, 760, "Black variant", [("Coefficient of Pmax", "-0.35 %/°C")])
    assert [flags(sheet) for sheet in read(page)] == [["coefficients"]] * 3


def test_only_the_second_half_of_the_columns_has_a_heading(page, read):
    rows = [(*stc, *noct[1:]) for stc, noct in zip(STC, AT_NOCT, strict=True)]
    page.table(NINE_COLUMNS, 100, "Electrical data at STC", [("",) * 5 + ("NOCT",), NAMES, *rows])
    check(read(page))


def test_untitled_tables_on_another_page_or_in_low_light(page, read):
    factors = (0.194, 0.97, 0.2, 0.94, 0.2)
    dim = [(row[0], *(f"{f * float(cell):.2f}" for cell in row[1:])) for row, f in zip(STC, factors, strict=True)]
    page.table(COLUMNS, 100, "STC", [NAMES, *STC])
    page.table(COLUMNS, 400, "", dim)
    second = Leaflet()
    second.table(COLUMNS, 100, "", with_rear_light(0.1))
    check(read(page, second))


def test_the_rear_side_alone_in_german(page, read):
    names = ("Typ", *(cell for name in NAMES[1:] for cell in (name, "")))
    rows = [names, ("", *("Vorderseite", "Rückseite") * 3), *interleaved(STC, with_rear_light(-0.3))]
    page.table((40, *range(170, 560, 60)), 100, "STC", rows)
    check(read(page))


def test_a_row_of_voltages_at_noct_is_not_the_noct(page, read):
    rows = [("Type", "", *NAMES[1:])]
    for stc, noct in zip(STC, AT_NOCT, strict=True):
        rows += [(stc[0], "STC", *stc[1:]), ("", "NOCT", *noct[1:])]
    page.table((40, 170, 230, 290, 350, 410), 100, "Electrical data", rows)
    assert [sheet.noct for sheet in read(page)] == [45] * 3
