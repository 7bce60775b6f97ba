import pytest
from pytest import approx  # noqa: PT013

from labtests.tables.columns import Column
from labtests.tables.recognise import recognise


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("Luminous Flux [lm]", "800", "flux_lm", 800),
        ("Φv (klm)", "1.2", "flux_lm", 1200),
        ("Tj", "85", "junction_c", 85),
        ("Tj (K)", "358.15", "junction_c", 85),
        ("junction_k", "358.15", "junction_c", 85),
        ("Ambient Temp. (°F)", "185", "ambient_c", 85),
        ("Ts/℃", "85", "case_c", 85),
        ("Case temperature", "85 °C", "case_c", 85),
        ("RH %", "85%", "rh_pct", 85),
        ("If (A)", "0.35", "current_ma", 350),
        ("Vf (V)", "3.1", "forward_v", 3.1),
        ("u′", "0.25", "u_prime", 0.25),
        ("V'", "0.52", "v_prime", 0.52),
        ("Δu'v'", "0.002", "delta_uv", 0.002),
        ("Duv", "-0.002", "duv", -0.002),
        ("CCT (K)", "2700", "cct_k", 2700),
        ("ESR (mΩ)", "250", "esr_ohm", 0.25),
        ("Lumen Maintenance (%)", "97", "maintenance_pct", 97),
        ("Flux (%)", "97", "maintenance_pct", 97),
        ("Power drop (dB)", "-0.1", "power_drop_db", -0.1),
        ("junction_c", "358", "junction_c", 358),
    ],
)
def test_header_is_read_with_its_unit(column, header, cell, name, value):
    assert column(f"Sample No.,Time (h),cri,{header}\nA,5,80,{cell}", name) == [value]


@pytest.mark.parametrize(("header", "hours"), [("Time (days)", 48), ("Days", 48), ("t [kh]", 2000), ("HOURS", 2)])
def test_time_becomes_hours(column, header, hours):
    assert column(f"lamp,{header},flux_lm\nA,2,800", "hours") == [hours]


@pytest.mark.parametrize(
    ("header", "cell", "answer", "name", "value"),
    [
        ("Temperature (K)", "358.15", "case_c", "case_c", 85),
        ("Tj", "358.15", "junction (K)", "junction_c", 85),
        ("Current", "0.35", "current (A)", "current_ma", 350),
        ("Humidity", "0.85", "humidity (fraction)", "rh_pct", 85),
        ("Flux (mW)", "410", "flux_mw", "flux_mw", 410),
        ("Board temp (°C)", "70", "case_c", "case_c", 70),
    ],
)
def test_doubtful_header_is_asked_about_and_each_answer_settles_it(look, column, header, cell, answer, name, value):
    text = f"lamp,hours,cri,{header}\nA,5,80,{cell}"
    (question,) = look(text).questions
    assert (question.option, question.column) == ("columns", header)
    assert answer in question.choices
    assert column(text, name, columns={header: answer}) == [value]
    assert not any(look(text, columns={header: choice}).questions for choice in question.choices)


def test_xy_becomes_uv(column):
    text = "lamp,hours,CIE x,CIE y\nA,0,0.44757,0.40745"  # illuminant A, in CIE 15
    assert column(text, "u_prime") + column(text, "v_prime") == approx([0.25597, 0.52429], abs=1e-5)


def test_unknown_headers_show_their_values_and_can_be_mapped(look, column):
    text = "Report 7\nWhich,When,Light\nA,0,800\nA,500,790"
    found = look(text)
    assert [(one.header, one.samples) for one in found.columns][2] == ("Light", ("800", "790"))
    assert found.problems[0].row == 2
    assert column(text, "flux_lm", columns={"Which": "lamp", "When": "hours", "Light": "flux_lm"}) == [800, 790]


@pytest.mark.parametrize(
    "text",
    [
        "No.,Serial,Time (d),Tj (K),percent_intensity,Notes\n1,A,2,358.15,0.97,fine",
        "unit,Tc,0,500\nA,85,812,99.5\nB,85,820,99.1",
        "Hours,Tj,L1,L2\n0,85,100,100\n500,85,99,98",
    ],
)
def test_mapping_what_was_recognised_changes_nothing(look, text):
    found = look(text)
    again = look(text, columns={one.header: one.taken_as for one in found.columns})
    assert again.require_table().rows.sort_index(axis=1).equals(found.table.rows.sort_index(axis=1))


def test_columns_left_out_are_told(column, warned):
    text = ",No.,Serial,Date,Hours,Flux,Operator\n0,1,X9,2026-01-05,0,800,Ann\n1,2,X9,2026-01-26,500,790,Ann"
    assert column(text, "lamp") == ["X9", "X9"]
    assert all(f'"{header}"' in warned(text) for header in ("Column A", "No.", "Date", "Operator"))


def test_labs_own_quantity_outranks_a_synonym():
    table = recognise(b"lamp,hours,Temp\nA,0,31", own_quantities={"temp": Column("temp", "Lens")}).require_table()
    assert table.quantities == ["temp"]


@pytest.mark.parametrize(
    "head",
    [
        "Lamp,Time,Flux\n,h,lm",
        "Lamp,Time (h),Flux\n-,h,-",
        "Lamp,Time,Flux\n,[h],[lm]",
        "Lamp,Time,Flux\n----,----,----",
        "Ageing test, hall 2; lamp hours\n\nLamp,LED-9W,Date,2026-01-05\nHours:,6000\nLamp,Time,Flux",
    ],
)
def test_titles_and_a_row_of_units_are_not_data(column, head):
    assert column(f"{head}\nA,0,800\nA,500,790\nExported by the meter", "flux_lm") == [800, 790]


def test_title_between_tables_is_refused_as_it_may_change_the_stress(look):
    found = look("unit,0,500\n1,1,0.99\nTested at 105 °C\nunit,0,500\n2,1,0.95")
    assert [(problem.row, "another table" in problem.message) for problem in found.problems] == [(3, True)]


@pytest.mark.parametrize("encoding", ["gb18030", "cp932", "cp949"])
def test_lone_sign_in_an_east_asian_code_page_is_read(column, encoding):
    assert column("lamp,hours,Tj (°C),u′\nA,0,85,0.25".encode(encoding), "u_prime") == [0.25]


def test_encoding_can_be_named(column):
    assert column("lamp,hours,flux_lm\nŘ1,0,800".encode("cp1250"), "lamp", encoding="cp1250") == ["Ř1"]


def test_stray_byte_in_utf8_is_refused_not_read_as_a_code_page(look):
    (problem,) = look("lamp,hours,flux_lm\nÄ,0,800\nÖ,0,800\n".encode() + b"\xff,0,800").problems
    assert (problem.row, "damaged" in problem.message) == (4, True)


def test_no_break_space_does_not_make_a_second_lamp(column):
    assert column("lamp,hours,flux_lm\nL 1,0,800\nL\xa01,5,790", "lamp") == ["L 1", "L 1"]


def test_text_in_aligned_columns_is_read(column):
    assert column("lamp   hours  flux_lm\n A1      0   800,5\n A1    500   790\n", "flux_lm") == [800.5, 790]
