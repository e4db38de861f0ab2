"""What a study, a recipe or a power flow file states is used, or else a warning names it."""

import warnings

import nodaluc
import pytest
from nodaluc.assess.command import _write
from nodaluc.assess.grid import open_grid
from nodaluc.case.store import case_digest, read_case, write_case
from nodaluc.cli.main import main
from nodaluc.errors import InputError
from nodaluc.formats._studies import study_named
from nodaluc.formats.build import open_case
from nodaluc.formats.convert import convert
from nodaluc.formats.psse.fields import split
from nodaluc.settings.dynamics import Dynamics

from tests.grid_files import DYR, RAW, M, build, by_name, edited, noted

SECOND = "2,'1 ', 80.0,0,99,-99,1,0, 200.0,0,0.2,0,0.1,1,1,100, 9999.0, -9999.0\n"
PSSE = {"a.raw": RAW, "a.dyr": DYR}


def test_a_studys_sg_replaces_typical_values_and_not_a_files(tmp_path):
    stated = Dynamics(sg={"momentum_s": 8, "droop_pu": 0.1})  # 8 is also the default
    typical = build(tmp_path, {"a.m": M})
    write_case(typical, tmp_path / "stored")
    convert(typical, tmp_path / "folder")
    for case in (typical, read_case(tmp_path / "stored"), open_case(tmp_path / "folder")):
        for dynamics in (stated, Dynamics.model_validate_json(stated.model_dump_json())):
            coal = dynamics.device(case.units[0])
            assert (coal.momentum_s, coal.droop_pu, coal.governor_time_s) == (8, 0.1, 1.71)
    unset = Dynamics.model_validate(Dynamics().model_dump())
    assert unset.device(typical.units[0]).momentum_s == 2 * 2.78
    for recipe in ({"units": {"coal": {"inertia_s": 3}}}, {"typical": {"all": {"inertia_s": 3}}}):
        assert stated.device(build(tmp_path, {"a.m": M}, **recipe).units[0]).momentum_s == 6
    assert stated.device(build(tmp_path, PSSE).units[1]).momentum_s == 6


def test_an_edit_to_a_converted_typical_value_is_stated(tmp_path):
    convert(build(tmp_path, {"a.m": M}), tmp_path / "out")
    gen = tmp_path / "out" / "gen.csv"
    gen.write_text(edited(gen.read_text(), ",5.56,", ",7,"))
    case = open_case(tmp_path / "out")
    assert Dynamics(sg={"momentum_s": 4}).device(case.units[0]).momentum_s == 7
    assert noted(case, "'Inertia MJ/MW' has no effect").endswith("G1_1.")


def test_settings_with_no_effect_are_reported(tmp_path):
    doubts = []
    dynamics = {"sg": {"momentum_s": 4}, "gfm": {"droop_pu": 0.02}}
    open_grid(build(tmp_path, PSSE), dynamics, doubts)
    assert [doubt.partition(" has no effect")[0] for doubt in doubts] == [
        "dynamics.sg: setting momentum_s",
        "dynamics.gfm: setting droop_pu",
    ]


@pytest.mark.parametrize(
    ("recipe", "key"),
    [
        ({"typical": {"nuclear": {"min_up_h": 3}}}, "typical.nuclear.min_up_h"),
        ({"typical": {"coal": {"cost_usd_per_mwh": 3}}}, "typical.coal.cost_usd_per_mwh"),
        ({"typical": {"all": {"min_up_h": 3}}, "assume": []}, "typical.all.min_up_h"),
        ({"in_service": ["coal"]}, "coal"),
        ({"scale": {"pv": 2}}, "scale.pv"),
        ({"protect": ["coal"]}, "protect.coal"),
        ({"in_service": ["wind"], "units": {"wind": {"inertia_s": 3}}}, "units.wind.inertia_s"),
    ],
)
def test_keys_of_a_recipe_with_no_effect_are_reported(tmp_path, recipe, key):
    warning = noted(build(tmp_path, {"a.m": M}, **recipe), "no effect")
    assert warning.startswith("Warning") and warning.endswith(f": {key}.")


@pytest.mark.parametrize("technology", ["wind", "solar", "battery"])
def test_a_recipes_technology_replaces_a_machines_model(tmp_path, technology):
    case = build(tmp_path, PSSE, technologies={"G1_G1": technology})
    assert Dynamics().device(case.units[0]) is None
    assert noted(case, "machine models are not used").endswith("G1_G1.")


def test_a_machine_that_is_made_an_inverter_takes_the_studys_gfm(tmp_path):
    unit = build(tmp_path, {"a.m": M}, interfaces={"coal": "gfm"}).units[0]
    assert Dynamics(gfm={"droop_pu": 0.02}).device(unit).droop_pu == 0.02


def test_a_guess_that_is_replaced_is_not_noted(tmp_path):
    files = {"a.raw": edited(RAW, "-9999.0", "0,1,1,0,1,0,1,0,1,1")}
    assert noted(build(tmp_path, files), "taken as wind").endswith("G2_1.")
    by_model = build(tmp_path, files | {"b.dyr": "2 'PVD1' 1 0 /"}, dyr=str(tmp_path / "b.dyr"))
    for case in (by_model, build(tmp_path, files, technologies={"G2_1": "solar"})):
        assert case.units[1].kind == "pv" and not any("as wind" in note for note in case.notes)


@pytest.mark.parametrize("files", [PSSE, {"a.raw": RAW}])
@pytest.mark.parametrize("limits", ["0, 0", "0, -1.5", "-1.5, -1.5"])
def test_a_condenser_keeps_its_inertia_beside_its_losses(tmp_path, files, limits):
    raw = edited(RAW, " 80.0,", " -1.5,", "9999.0, -9999.0", limits)
    case = build(tmp_path, files | {"a.raw": raw})
    assert (case.units[1].kind, case.load_mw[0, 1]) == ("condenser", 3 + 1.5)
    assert Dynamics().device(case.units[1]).momentum_s == (6 if "a.dyr" in files else 10)


def test_a_unit_that_must_consume_is_a_load_whatever_its_output(tmp_path):
    case = build(tmp_path, {"a.m": edited(M, "\t2\t42", "\t2\t0", "100\t10;", "-40\t-40;")})
    assert (case.load_mw[0, 1], len(case.units)) == (32 + 40, 1)


def test_a_machine_at_a_load_bus_is_left_out_of_a_raw_file_alone(tmp_path):
    files = {"a.raw": edited(RAW, "'TWO', 400.0,2", "'TWO', 400.0,1")}
    assert list(by_name(build(tmp_path, files).units)) == ["G1_G1"]
    assert len(build(tmp_path, files, in_service=["G2_1"]).units) == 2
    assert len(build(tmp_path, {"a.m": edited(M, "\t2\t2\t30", "\t2\t1\t30")}).units) == 2


def test_a_repeated_id_names_both_lines(tmp_path):
    case = build(tmp_path, PSSE | {"a.raw": edited(RAW, SECOND, 2 * SECOND, "4,'2',0", "4,'1',0")})
    assert noted(case, "machines have the same").endswith("G2_1 (line 16 and line 17).")
    assert [unit.inertia_s for unit in case.units] == [4, 3, 3]
    assert noted(case, "loads have the same").endswith("4_1 (line 10 and line 11).")


@pytest.mark.parametrize(
    "name",
    ["O'BRIEN  ", "L'ILE D'OR", "JOHNS'    ", "JOHNS' CREEK", "A''B", "'S GRAVE", 'A"B', "A'1"],
)
def test_a_quote_in_a_name(name):
    fields, _ = split(f"2,'{name}',230.0,2,'YNd1' / it's", "")
    assert (fields[0], fields[2:]) == ("2", ["230.0", "2", "YNd1"])


def test_quotes_between_blanks():
    assert split("2 'O'BRIEN' 230 'X'", "")[0] == ["2", "O'BRIEN", "230", "X"]
    assert split("1'GENROU'1 6.0 /", "")[0] == ["1", "GENROU", "1", "6.0"]
    with pytest.raises(InputError, match="a quote is opened, and is not closed"):
        split("2,'EAST, 230", "")


@pytest.mark.parametrize("name", ["winter.dyr", "WINTER.DYR", "Winter.Dyr"])
def test_a_companion_file_in_another_letter_case(tmp_path, name):
    case = build(tmp_path, {"Winter.raw": RAW, name: DYR})
    named = build(tmp_path, {"b.raw": RAW}, dyr=str(tmp_path / "wINTER.dyr"))
    assert case.units[1].inertia_s == named.units[1].inertia_s == 3


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"a.raw": RAW, "a_summer.dyr": DYR}, "a_summer.dyr"),
        ({"a.raw": RAW + "5,'LATE',230\n"}, f"are left out: line {len(RAW.splitlines()) + 1}."),
        ({"a.raw": edited(RAW, "3.0, 0\n", "3.0, 0, 7\n")}, "fixed shunt records have more"),
        ({"a.m": M + "mpc.reserves.req = [60];"}, "not used: reserves."),
        ({"a.m": edited(M, "mpc.gencost", "mpc.gen_cost")}, "is 'gencost' meant?"),
        ({"a.m": edited(M, "mpc.gencost", "mcp.gencost")}, "is 'mpc.gencost' meant?"),
        ({"a.m": edited(M, "0\t3\t0.01", "0\t2\t0.01")}, "beyond those that NCOST counts"),
        ({"a.m": M.replace("0.9;", "0.9 0 0 0 0 7;")}, "bus(:, 18)"),
    ],
)
def test_what_is_not_used_is_named(tmp_path, files, words):
    assert noted(build(tmp_path, files), words).startswith("Warning")


def test_warnings_come_last_and_the_most_important_first(tmp_path):
    text = edited(M, "1.1\t0\t1", "1.1\t5\t1") + "mpc.gizmo = 1;"
    files = {"a.m": text, "a.dyr": "1 'GENCLS' 1 3 0 /\n1 'NOVEL' 1 1 /\n2 'GENCLS' 1 3 0 /"}
    notes = build(tmp_path, files, scale={"pv": 2}).notes[-4:]
    for note, words in zip(notes, ("scale.pv", "NOVEL", "phase shifts", "gizmo"), strict=True):
        assert note.startswith("Warning") and words in note


def test_a_table_of_assess_holds_no_formula(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    recipe = "source: a.m\nadd: {'=2+3': {bus: '3', technology: coal, power_mw: 9}}"
    build(tmp_path, {"a.m": M, "r.yaml": recipe})
    _write(nodaluc.load_case("r.yaml").units.reset_index().astype(object), tmp_path / "out.csv")
    assert "\n'=2+3," in (tmp_path / "out.csv").read_text()


def test_emergency_ratings(tmp_path):
    matpower = build(tmp_path, {"a.m": edited(M, "100\t0\t0", "100\t110\t120")})
    assert [branch.emergency_mw for branch in matpower.branches] == [120, None, None]
    psse = build(tmp_path, {"a.raw": edited(RAW, "500.0,0,0", "500.0,550,600", "350.0", "350,0,9")})
    assert [branch.emergency_mw for branch in psse.branches[:3]] == [550, 9, None]


def test_a_study_takes_its_cases_frequency_unless_it_sets_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    case = build(tmp_path, {"a.raw": RAW, "a.m": M + "mpc.freq = 50;"})
    convert(case, "folder")
    write_case(case, tmp_path / "stored")
    for name in ("a.raw", "a.m", "folder", "stored", "{source: a.raw}"):
        (path := tmp_path / "s.yaml").write_text(
            f"study: s\ncase: {name}\nruns: {{a: {{days: 1}}}}"
        )
        study = study_named(path, [])
        assert (study.dynamics.nominal_hz, study.reference_limits.nadir_hz) == (50, 48)
    with warnings.catch_warnings(action="ignore"):
        assert 40 < nodaluc.run("a.m", days=1).hourly.nadir_hz.min() < 50
        with pytest.raises(InputError, match="is 60, but case a states 50 Hz"):
            nodaluc.run("a.m", days=1, dynamics={"nominal_hz": 60})


def test_every_command_takes_a_study_and_check_shows_origins(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    study = "study: s\ncase: {source: a.m, thermal: {coal: {min_up_h: 2}}}\nruns: {a: {days: 1}}\n"
    build(tmp_path, {"a.m": M, "s.yaml": study + "dynamics: {sg: {momentum_s: 4}}"})
    assert main(["check", "s.yaml", "--units"]) == 0
    coal = capsys.readouterr().out.split("- G1_1 (thermal, sg)\n")[1].splitlines()
    assert coal[0].startswith(
        "    read:    maximum 200 MW, minimum 20 MW, MVA 250, cost 12.5 $/MWh"
    )
    assert coal[1].startswith("    assumed: start cost 29,400 $")
    assert coal[2:4] == ["    recipe:  minimum up time 2 h", "    study:   inertia 2 s"]
    (tmp_path / "other.dyr").write_text("1 'GENCLS' 1 3.5 0 /")
    assert main(["convert", "s.yaml", "out", "--dyr", "other.dyr"]) == 0
    assert open_case("out").units[0].inertia_s == 3.5
    for case in ("a.m", "out"):
        assert main(["run", case]) == 2
        assert "is a case, but `run` takes a study" in capsys.readouterr().err
    assert case_digest(nodaluc.load_case("s.yaml").case) == case_digest(open_case("s.yaml"))
    (tmp_path / "s.yaml").write_text(study.replace("days: 1", "days: 9"))
    assert main(["check", "s.yaml"]) == 2
    assert "past the data's last" in capsys.readouterr().err
