import re
from pathlib import Path

import pytest
import yaml
from nodaluc.cli import run
from nodaluc.cli.main import main
from nodaluc.paths import shipped
from nodaluc.runtime.preflight import check_against_data
from nodaluc.settings.loading import load_study, recipe_of


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)


@pytest.fixture
def snakemake_arguments(monkeypatch):
    def intercept(args, others):
        raise SystemExit(run.snakemake_arguments(args, others))

    def of(*arguments):
        with pytest.raises(SystemExit) as replaced:
            main(["run", *arguments])
        return [word.replace(f"{shipped('')}/", "") for word in replaced.value.code]

    monkeypatch.setattr(run, "run", intercept)
    return of


def test_run_takes_a_shipped_name_and_passes_the_rest_on(snakemake_arguments):
    assert snakemake_arguments("paper", "tables", "--cores", "4", "-n") == [
        *("--configfile", "config/config.yaml", "--profile=workflow/profiles/local"),
        *("--snakefile=workflow/Snakefile", "tables", "--cores", "4", "-n"),
    ]


def test_run_takes_a_file_changes_to_it_and_a_profile(snakemake_arguments):
    Path("my.yaml").touch()
    assert snakemake_arguments("my.yaml", "--profile", "slurm", "--configfile", "more.yaml") == [
        *("--configfile", "my.yaml", "more.yaml"),
        *("--profile=workflow/profiles/slurm", "--snakefile=workflow/Snakefile"),
    ]


def test_run_lists_the_studies_when_given_none_of_them(capsys):
    assert main(["run", "quik"]) == 2
    assert re.search("quik is no file.*paper, .*quick", capsys.readouterr().err)


def test_init_writes_a_sound_config_and_never_overwrites_one(capsys):
    assert main(["init"]) == 0
    study = load_study(yaml.safe_load(Path("study.yaml").read_text()))
    check_against_data(study, recipe_of(study))
    assert list(study.runs) == ["base", "secure"]

    Path("study.yaml").write_text("edited")
    assert main(["init"]) == 2
    assert Path("study.yaml").read_text() == "edited"
    assert "exists already" in capsys.readouterr().err


def test_check_summarises_a_folder_and_refuses_an_empty_one(capsys):
    assert main(["check", str(shipped("resources") / "wecc9")]) == 0
    assert re.search(r"(?i)buses\W+9\b", capsys.readouterr().out)
    assert main(["check", "."]) == 2
    assert "bus.csv" in capsys.readouterr().err


def test_assess_gives_the_status_for_bad_input(capsys):
    assert main(["assess", "wecc9", "absent.csv"]) == 2
    assert "absent.csv" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("file", "name"),
    [("north.yaml", "north"), ("a/Zürich grid 2.0.yml", "Zurich_grid_2_0"), ("no.yaml", "no")],
)
def test_init_names_the_study_after_its_file(file, name):
    assert main(["init", file]) == 0
    assert load_study(yaml.safe_load(Path(file).read_text())).study == name


def test_check_says_when_a_shipped_name_hides_a_folder(capsys):
    Path("wecc9").mkdir()
    assert main(["check", "wecc9"]) == 0
    assert "write ./wecc9 to read the folder" in capsys.readouterr().err
