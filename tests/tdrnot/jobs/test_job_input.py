"""Job files, tables, units and formulas, as people really write them."""

import re

import numpy as np
import pytest

import tdrnot
from support import ROOT
from tdrnot.cli.values import variation
from tdrnot.jobs import schema
from tdrnot.reading import formula
from tdrnot.reading.table import read_table

JOB = """[grid]
points = 41
spacing = 0.5

[solver]
spin = "triplet"
tolerance = 1.0e-7

[[field]]
shape = "sin2"
wavelength = "0.8 µm"
amplitude = 0.1
duration = "0.5 cycles"
"""
TABLE = "x,V\n-1.5,0.001\n0.0,-2.5\n1.5,0.25\n"
ROWS = [[-1.5, 0.001], [0, -2.5], [1.5, 0.25]]
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


def job_from(tmp_path, text, encoding="utf-8"):
    (tmp_path / "job.toml").write_bytes(text.encode(encoding))
    return tdrnot.Job.read(tmp_path / "job.toml")


def table_from(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "v.csv").write_bytes(text.encode(encoding))
    return read_table(tmp_path / "v.csv", ("length", "energy"), **options)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_encodings(tmp_path, encoding):
    assert job_from(tmp_path, JOB, encoding).digest == job_from(tmp_path, JOB).digest
    assert table_from(tmp_path, "# Größe\n" + TABLE, encoding).tolist() == ROWS


@pytest.mark.parametrize(
    "text",
    [
        JOB.replace("\n", "\r\n"),
        JOB.replace("\n", "\r"),
        JOB.replace("µ", "u").upper(),
        "My first job\n\n; a comment\n" + JOB,
        JOB.replace("1.0e-7", "1.0D-7").replace("0.5\n", "0,5  # bohr\n").replace("0.8", "0,8"),
        JOB.replace('"', ""),
        JOB.replace('"triplet"', "“triplet”"),
        JOB.replace("[[field]]", "[field]").replace("41", "41.0"),
    ],
)
def test_job_variants(tmp_path, text):
    assert job_from(tmp_path, text).digest == job_from(tmp_path, JOB).digest


@pytest.mark.parametrize(
    "text",
    [
        *(TABLE.replace(",", separator) for separator in (";", "\t", "   ", " , ")),
        *(TABLE.replace(",", separator).replace(".", ",") for separator in (";", "\t", " ")),
        '"x","V"\n"-1,5","0,001"\n"0","-2,5"\n"1,5","0,25"\n',
        TABLE.replace("\n", "\r\n\r\n"),
        TABLE.replace("\n", ",,\n") + ",,\n",
        "".join(f",{line}\n" for line in TABLE.split()),
        "Potential, version 2\n2024 run of May\nsep=,\n" + TABLE + "% the end\n",
        TABLE.replace("0.001", "1.0D-3 ! Fortran").replace("-", "−"),
        "1.5 0.25\n0 -2.5\n-1.5 .001\n",
    ],
)
def test_table_variants(tmp_path, text):
    assert table_from(tmp_path, text).tolist() == ROWS


@pytest.mark.parametrize("heading", ["x (nm),V [eV]", "# x/nm,V/eV", "x_nm,V_eV", "x,V\nnm,eV"])
def test_units_in_a_heading_are_used(tmp_path, heading):
    text = TABLE.replace("x,V", heading)
    expected = np.array(ROWS) * [18.8972612, 0.0367493222]
    assert table_from(tmp_path, text) == pytest.approx(expected)
    assert table_from(tmp_path, text.replace(",", " ")) == pytest.approx(expected)
    assert table_from(tmp_path, TABLE, given_units=("nm", "eV")) == pytest.approx(expected)
    with pytest.raises(ValueError, match="heading says nm"):
        table_from(tmp_path, text, given_units=("bohr", "eV"))


@pytest.mark.parametrize(
    "text, words",
    [
        ("-1,5,0,001\n0,0,-2,5\n", "line 1 has 4 columns"),
        ("1;1,000\n2;2,500\n", "line 1: the comma in '1,000'"),
        ("1.5;1,25\n2;2\n", "decimals or thousands"),
        (TABLE.replace("-2.5", "nan"), "line 3"),
        (TABLE.replace("0.001", "O.001"), "line 2"),
        (TABLE.replace(",-2.5", ""), "line 3"),
        (TABLE.replace("0.0,", "9,"), "line 4: the first column"),
        (TABLE.replace("-2.5", "1e999"), "too large"),
        ("x (furlong),V\n1,2\n3,4\n", "furlong"),
        ("", "no row"),
        ("x,V,note\n1,2,good\n3,4,good\n", "line 3 is .3,4,good.*start any remark with #"),
        ("1,2.5\n", "only one row"),
        ("\0\1\2" + "x" * 300, "not a text file"),
    ],
)
def test_bad_tables(tmp_path, text, words):
    with pytest.raises(ValueError, match=rf"v\.csv.*{words}"):
        table_from(tmp_path, text)


@pytest.mark.parametrize(
    "old, new, words",
    [
        ("spacing", "spaceing", "grid: unknown key 'spaceing': did you mean 'spacing'"),
        ("[solver]", "[solvr]", "did you mean 'solver'"),
        ("points = 41", "norbs = 4", r"belongs under \[solver\]"),
        ("points = 41", "points = 41\nPoints = 5", "given twice"),
        ("points = 41", "points = 1,000", "grid.points.*decimals or thousands"),
        ("points = 41", "points = 1e12", "grid: points must be"),
        ("points = 41", "points = [", "line 3"),
        ("0.5\n", "nan\n", "grid.spacing.*finite"),
        ("0.5\n", '"5 fs"\n', "grid.spacing: 'fs' is not a unit of length"),
        ('"triplet"', '"triplet"\nnorbs = 7', "solver: norbs must be even"),
        ("amplitude = 0.1", "", "field.1: give exactly one of amplitude, peak_field, intensity"),
        ("amplitude", "fwhm", 'fwhm does not apply to shape = "sin2"'),
        ('shape = "sin2"', "", "field.1.shape: this key is required"),
        ("[grid]", "[times]\nstep = 1e-9\n[grid]", "times: .* over the limit"),
        ("[grid]", "[absorber]\nstart = 40\n[grid]", "absorber: .*not inside the box"),
        ("[grid]", '[observe]\nquantities = ["ionisation"]\n[grid]', "observe.radius"),
        ("[grid]", '[initial]\nstate = "stored"\nfile = "no.h5"\n[grid]', "initial.file.*no.h5"),
        ("[grid]", '[system]\nmodel = "custom"\npotential = "1/x"\n[grid]', "potential is inf"),
        ("[grid]", '[system]\nmodel = "molecule"\n[grid]', "system: give positions"),
        (
            "[grid]",
            '[[field]]\nshape = "custom"\nelectric = "sqrt(1 - t)"\n[times]\nend = 9\n[grid]',
            "nan at t",
        ),
        ("41\nspacing = 0.5\n\n[solver]", '900000\n[solver]\nmethod = "exact"', "GB of memory"),
    ],
)
def test_bad_jobs(tmp_path, old, new, words):
    with pytest.raises(ValueError, match=rf"(?s)job\.toml: .*{words}"):
        job_from(tmp_path, JOB.replace(old, new, 1))


def test_oversized_file_is_refused(tmp_path):
    with pytest.raises(ValueError, match="limit of 1 MB"):
        job_from(tmp_path, JOB + "#" * 10**6)


def test_tables_must_cover_the_grid_and_the_times(tmp_path):
    x = np.linspace(-10, 20, 601)
    np.savetxt(tmp_path / "v.dat", np.c_[x, np.exp(-(x**2))])
    table = {"table": "v.dat"}
    job = tdrnot.Job(
        {
            "grid": {"points": 41, "spacing": 0.47},
            "system": {"model": "custom", "potential": table, "interaction": table},
            "field": {"shape": "custom", "vector_potential": table},
        },
        tmp_path,
    )
    assert job.system.potential == pytest.approx(np.exp(-(job.system.grid.x**2)), abs=1e-6)
    assert (
        job.field.drift(1.01) == pytest.approx(np.exp(-(1.01**2)), abs=1e-6) and job.times[-1] == 20
    )
    with pytest.raises(
        ValueError, match=r"system\.potential: v\.dat: the table covers x = -10 to 20"
    ):
        job.with_values({"grid.points": 45})
    assert job.with_values({"times.end": 21}).field.strength(21) == 0
    np.savetxt(tmp_path / "e.dat", np.c_[x, np.sin(x)])
    with pytest.raises(ValueError, match=r"field\.1: e\.dat: the table covers t = -10 to 20"):
        job.with_values({"times.end": 21, "field.vector_potential.table": "e.dat"})


@pytest.mark.parametrize(
    "text, kind, value",
    [
        ("800 nm", "frequency", 0.056954191),
        ("14.5 eV", "frequency", 0.53286517),
        ("1e14 W/cm2", "intensity", 1e14 / 3.5094455e16),
        ("100 TW/cm²", "intensity", 1e14 / 3.5094455e16),
        ("5fs", "time", 206.70687),
        ("1 Å", "length", 1.8897261),
        ("51.4220675 V/Å", "field", 1),
        ("90°", "angle", np.pi / 2),
        ("1,5D0 a.u.", "energy", 1.5),
    ],
)
def test_units(text, kind, value):
    assert tdrnot.quantity(text, kind) == pytest.approx(value, rel=1e-7)


def test_laboratory_pulse():
    pulse = {"shape": "sin2", "wavelength": "800 nm", "intensity": "1e14 W/cm2"}
    second = pulse | {"wavelength": "400 nm", "intensity": 0, "duration": "2 cycles"}
    job = tdrnot.Job(
        {"field": [pulse | {"duration": "6 cycles"}, second], "times": {"end": "7 cycles"}}
    )
    period = 110.32
    assert [p.duration for p in job.settings.field] == pytest.approx([6 * period, period], rel=1e-5)
    assert job.times[-1] == pytest.approx(7 * period, rel=1e-5)
    assert abs(job.field.strength(3 * period)) == pytest.approx(0.05338, rel=1e-4)


def test_formula():
    function = formula.parse("-Z*EXP(-x^2) + 2^3^0 / 1.0D1 + max(x, pi) * step(x)", "x", {"z": 2})
    assert function(np.array([-1.0, 4])) == pytest.approx([0.2 - 2 / np.e, 4.2 - 2 * np.exp(-16)])
    assert formula.parse("9^9^9^9", "x")(0) == np.inf


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').mkdir('{}')",
        "open('{}', 'w')",
        "x.__class__",
        "(lambda: 1)()",
        "[x for x in (1,)]",
        "sin(x, out=x)",
        "'a' * 9",
        "0,5 * x",
        "2x",
        "y",
        "(" * 900 + "x" + ")" * 900,
        "-" * 1900 + "x",
        "x" * 3000,
    ],
    ids=lambda text: text[:20],
)
def test_formula_never_runs_code(tmp_path, text):
    with pytest.raises(ValueError, match=r"formula|unknown"):
        formula.parse(text.format(tmp_path / "made"), "x")
    assert not list(tmp_path.iterdir())


def test_every_key_is_documented():
    words = set(
        re.findall(
            r"`(\w+)`",
            "".join((ROOT / f"docs/{page}.md").read_text() for page in ("jobs", "tables")),
        )
    )
    keys = {
        key for section in (*schema.SECTIONS.values(), schema.Curve) for key in section.model_fields
    }
    assert keys - words == set()


def pulse_from(tmp_path, text, **options):
    (tmp_path / "e.dat").write_text(text)
    return read_table(tmp_path / "e.dat", ("time", "field"), **options)


LAB = np.array([[0.5, 1.0], [1.5, 2.0], [2.5, 0.5]]) * [41.341373, 1 / 514.220675]


@pytest.mark.parametrize(
    "heading, row, columns",
    [
        ("# Time (fs)  Electric field (V/nm)", "{1} {2}", None),
        ("# Delay time (fs) Electric field (V/nm)", "{1} {2}", None),
        ("# time (fs), field (V/nm)", "{1} {2}", None),
        ("# Time (fs) | Field (V/nm)", "{1}\t{2}", None),
        ("# time in fs, field in V/nm", "{1} {2}", None),
        ("# t/fs E/GV/m", "{1},{2}", None),
        ("# time [femtoseconds]; field [volts per nanometre]", "{1} {2}", None),
        ("time_fs,field_V_per_nm", "{1},{2}", None),
        (",t (fs),E (V/nm)", "{0},{1},{2}", None),
        (",t (fs),E (V/nm)", "{0},{1},{2}", (2, 3)),
        ("   t (fs)  E (V/nm)", "{0}  {1}  {2}", None),
        ("Time\tField\nfs\tV/nm\n\tpump", "{1}\t{2}", None),
        ("Long Name,Time,Field\nUnits,fs,V/nm\nComments,,", ",{1},{2}", None),
        ("# an 800 nm pulse\n# t (fs) E (V/nm)\n#\n# made in May\n# by us\n#", "{1} {2}", None),
        ("# Iter  t  E(1)  E(2)\n#[Iter n.]  [fs]  [V/nm]  [V/nm]\n#####", "{0} {1} {2} 0", (2, 3)),
    ],
)
def test_usual_layouts_keep_their_units(tmp_path, heading, row, columns):
    rows = [row.format(k, t, e) for k, (t, e) in enumerate([(0.5, 1.0), (1.5, 2.0), (2.5, 0.5)])]
    assert pulse_from(tmp_path, "\n".join([heading, *rows]), columns=columns) == pytest.approx(LAB)


@pytest.mark.parametrize("units, scale", [("[hbar/H] [H/b]", 1), ("[hbar/eV] [eV/A]", 27.211386)])
def test_octopus_units(tmp_path, units, scale):
    text = f"# Iter t E(1)\n#[Iter n.] {units}\n{'#' * 30}\n0 0.0 0.0\n1 1.0 1.0\n"
    expected = [scale, 1 if scale == 1 else 1 / 51.4220675]
    assert pulse_from(tmp_path, text, columns=(2, 3))[1] == pytest.approx(expected)


@pytest.mark.parametrize(
    "heading",
    [
        "# times are in fs",
        "# all in femtoseconds\nt E",
        "# units: fs and V/nm, as measured",
        "# The field (V/nm) of the pump, against time",
        "# time in as\n# t E (V/nm)",
        "# t (fs) E (V/nm) I (W/cm2)",
        "# t (ps) E (V/nm)\n# t (fs) E (V/nm)",
    ],
)
def test_a_unit_that_was_not_placed_is_refused(tmp_path, heading):
    text = heading + "\n0.5 1\n1.5 2\n2.5 0.5\n"
    with pytest.raises(ValueError, match=r"line 1 mentions the unit.*units = "):
        pulse_from(tmp_path, text)
    assert pulse_from(tmp_path, text, given_units=("fs", "V/nm")) == pytest.approx(LAB)


@pytest.mark.parametrize(
    "heading", ["# as he has it, a pulse for us", "# atomic units", "Run 5", "2", "# t E(t)", "- -"]
)
def test_plain_words_are_no_units(tmp_path, heading):
    assert pulse_from(tmp_path, heading + "\n0 1\n1 2\n").tolist() == [[0, 1], [1, 2]]


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize("cell", ["#VALUE!", "#N/A", "#DIV/0!", "NaN", "-", "--", "", "#####"])
@pytest.mark.parametrize("row, column", [(0, 0), (0, 1), (1, 0), (2, 1)])
def test_damaged_rows_are_refused(tmp_path, separator, cell, row, column):
    rows = [["-1.5", "7"], ["0.5", "8"], ["1.5", "9"], ["2.5", "1"]]
    rows[row][column] = cell
    with pytest.raises(ValueError, match=f"line {row + 2}: "):
        table_from(tmp_path, "\n".join(map(separator.join, [["x", "V"], *rows])))


def test_a_square_well_from_its_corners(tmp_path):
    (tmp_path / "v.dat").write_text("-8 0\n-1 0\n-1 -2\n1 -2\n1 0\n8 0\n")
    system = {"model": "custom", "potential": {"table": "v.dat"}}
    job = tdrnot.Job({"system": system, "grid": {"points": 9}, "times": {"end": 1}}, tmp_path)
    assert list(job.system.potential) == [0, 0, -2, -2, -2, -2, -2, 0, 0]


@pytest.mark.parametrize(
    "text, kind, same",
    [
        ("1 MV/cm", "field", "1e8 V/m"),
        ("1 mV/nm", "field", "1e6 V/m"),
        ("1 MW/cm2", "intensity", "1e10 W/m2"),
        ("1e14 W cm^-2", "intensity", "1e14 W/cm2"),
        ("1 pw/cm2", "intensity", "1e15 W/cm2"),
        ("1 meV", "energy", "0.001 eV"),
        ("1 keV", "frequency", "1000 eV"),
        ("8065.543937 cm-1", "frequency", "1 eV"),
        ("1 ns", "time", "1e6 FS"),
        ("1 mm", "length", "1000 UM"),
        *((f"{n} W/cm²", "intensity", "1e14 W/cm2") for n in ("1×10^14", "10¹⁴", "0,1 x 10**15")),
        *((text, "angle", "90 deg") for text in ("pi/2", "π/2 rad", "0.5 pi", "1*pi/2")),
        ("-3pi/4", "angle", "-135°"),
    ],
)
def test_prefixes_and_written_numbers(text, kind, same):
    assert tdrnot.quantity(text, kind) == pytest.approx(tdrnot.quantity(same, kind), rel=1e-9)


@pytest.mark.parametrize(
    "value, kind, words",
    [
        (1e14, "intensity", r'"1e\+14 W/cm2"'),
        ("5e10", "field", "V/m"),
        (5e-15, "time", '"5e-15 s"'),
        ("1 mv/cm", "field", "milli from mega"),
        ("1 MEV", "energy", "milli from mega"),
        ("pi/0", "angle", "zero"),
        ("10^999", "time", "too large"),
    ],
)
def test_quantities_that_cannot_be_meant(value, kind, words):
    with pytest.raises(ValueError, match=words):
        tdrnot.quantity(value, kind)


def test_a_bare_wavelength_warns_and_limits_come_before_any_work():
    pulse = {"shape": "sin2", "wavelength": 800, "amplitude": 0.1, "duration": 9}
    assert '"800 nm"' in tdrnot.Job({"field": pulse}).early_warnings[0]
    huge = {"times": {"end": 1e6}, "observe": {"quantities": "density"}}
    with pytest.raises(ValueError, match="over the limit"):  # The formula itself would be refused.
        tdrnot.Job(huge | {"field": {"shape": "custom", "electric": "sqrt(1 - t)"}})


def test_deep_keys_are_an_error(tmp_path):
    with pytest.raises(ValueError, match="nested too deeply"):
        job_from(tmp_path, ".".join("a" * 2000) + " = 1")


@pytest.mark.parametrize(
    "heading",
    [
        *("r/A,V/eV", "r_A,V_eV", "x,V_kcal", "x V/kJ", "rAng,V", "x,V\nfurlong,erg"),
        *("# r in Angstroem, V in foo", "x,V_1e3_eV", "x,V x1000 (eV)", "Abstand;Wert"),
        "# energies in kcal/mol",
    ],
)
def test_a_word_that_may_be_a_unit_is_refused(tmp_path, heading):
    text = TABLE.replace("x,V", heading)
    with pytest.raises(ValueError, match=r"line \d.*units = "):
        table_from(tmp_path, text)
    assert table_from(tmp_path, text, given_units=("Å", "eV"))[0, 0] == pytest.approx(-2.8345892)


@pytest.mark.parametrize(
    "heading, scales",
    [
        ("x_Ang,V_ryd", [1.8897261, 0.5]),
        ("r_au,V (Ryd)", [1, 0.5]),
        *((names, [1, 1]) for names in ("r,V_eff(r)", "Position,Potential energy", "# my table")),
    ],
)
def test_known_words_in_a_heading(tmp_path, heading, scales):
    found = table_from(tmp_path, TABLE.replace("x,V", heading))
    assert found == pytest.approx(np.array(ROWS) * scales)


@pytest.mark.parametrize("unit, energy", [("H", 1), ("eV", 1 / 27.211386)])
def test_the_vector_potential_of_octopus_is_divided_by_c(tmp_path, unit, energy):
    text = f"# Iter t A(1)\n#[Iter n.] [hbar/H] [{unit}]\n0 0.0 0.0\n1 1.0 137.035999\n"
    (tmp_path / "laser").write_text(text)
    rows = read_table(tmp_path / "laser", ("time", "vector potential"), (2, 3))
    assert rows[1] == pytest.approx([1, energy])


def test_fortran_exponents_of_three_digits(tmp_path):
    rows = table_from(tmp_path, " 0.1E+01 -4.2-101\n 0.2E+01 0.5+100\n")
    assert rows.tolist() == [[1, -4.2e-101], [2, 0.5e100]]


@pytest.mark.parametrize(
    "text, columns",
    [
        ("t (fs),E (V/nm),Remarks\n0.5,1,first\n1.5,2,\n2.5,0.5,not 7\n", (1, 2)),
        ("t (fs);Shot;E (V/nm)\n0,5;a b;1\n1,5;NaN;2\n2,5;3;0,5\n", (1, 3)),
        ("t/fs E/V/nm note\n0.5 1 the first one\n1.5 2\n2.5 0.5 fine\n", (1, 2)),
    ],
)
def test_columns_that_are_not_used_may_hold_anything(tmp_path, text, columns):
    assert pulse_from(tmp_path, text, columns=columns) == pytest.approx(LAB)


def test_remarks_hide_neither_a_row_nor_a_unit(tmp_path):
    with pytest.raises(ValueError, match="line 1"):
        pulse_from(tmp_path, "0,0,start\n1,2\n2,0\n")
    with pytest.raises(ValueError, match="mentions the unit 'fs'"):
        pulse_from(tmp_path, "0 fs 0\n1 fs 2\n", columns=(1, 3))


@pytest.mark.parametrize(
    "values, expected",
    [
        ("0,1/4,1 cycles", ["0 cycles", "1/4 cycles", "1 cycles"]),
        ("1×10^14,2e14 W/cm2", ["1×10^14 W/cm2", "2e14 W/cm2"]),
        ("0,1/2,1 pi", ["0 pi", "1/2 pi", "1 pi"]),
        ("0,1,pi/2", [0, 1, "pi/2"]),
        ("0,500 as,1 fs", [0, "500 as", "1 fs"]),
        ("1,0.1*t", [1, "0.1*t"]),
    ],
)
def test_a_list_shares_its_unit(values, expected):
    assert variation(f"key={values}") == ("key", expected)


@pytest.mark.parametrize("values", ["1 fs,2,3", "500 as,1,2 fs"])
def test_a_list_with_some_units_is_refused(values):
    with pytest.raises(ValueError, match="some have none"):
        variation(f"key={values}")


@pytest.mark.parametrize("section", schema.SECTIONS)
@pytest.mark.parametrize("value", [0.05, "text", [1], True])
def test_a_section_that_is_no_table_is_named(section, value):
    with pytest.raises(ValueError, match=f"{section}.*must be a table"):
        tdrnot.Job({"times": {"end": 1}, section: value})


def test_a_constant_does_not_replace_eulers_number():
    def job(text):
        pulse = {"shape": "custom", "electric": text, "constants": {"E": 0.3}}
        return tdrnot.Job({"field": pulse, "times": {"end": 2}})

    assert job("E * exp(-t)").field.strength(1) == pytest.approx(0.3 / np.e)
    for text in ("E * e^(-t)", "E * E^(-t)", "e**t"):
        with pytest.raises(ValueError, match="would replace Euler's number"):
            job(text)
