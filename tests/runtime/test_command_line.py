from types import SimpleNamespace

import pytest
from nodaluc.errors import InputError
from nodaluc.runtime._snakemake import command_line
from nodaluc.settings.loading import load_study
from nodaluc.settings.yaml_file import locating, read_yaml
from snakemake.cli import parse_config
from snakemake.settings.types import ConfigSettings


def workflow(*entries):
    settings = ConfigSettings(config=parse_config(entries), config_args=entries)
    return SimpleNamespace(config_settings=settings)


@pytest.mark.parametrize("name", ["2026_01", "007", "1e3", "12", "True", "plain"])
def test_a_study_is_named_as_it_was_typed(name):
    given = workflow(f"study={name}")
    config = command_line.with_names_as_typed(given.config_settings.config, given)
    assert load_study(config).study == name


@pytest.mark.parametrize("text", ["study: 2026_01", "runs: {2026_01: {}}"])
def test_a_name_that_yaml_reads_as_another_number_is_refused(tmp_path, text):
    (tmp_path / "a.yaml").write_text(text)
    with pytest.raises(InputError, match=r"line 1: .*as the number 202601; put a name in quotes"):
        read_yaml(tmp_path / "a.yaml")


def test_each_fault_is_blamed_on_where_its_value_came_from(tmp_path):
    (tmp_path / "a.yaml").write_text("chunks:\n  days: 2\n  warm_up_days: -1\n")
    documents = (
        read_yaml(tmp_path / "a.yaml"),
        *command_line.overrides(workflow("chunks={days: 0}")),
    )
    with pytest.raises(InputError) as caught, locating(*documents):
        load_study({"chunks": {"days": 0, "warm_up_days": -1}})
    assert "\n  --config: chunks.days: " in str(caught.value)
    assert "a.yaml, line 3: chunks.warm_up_days: " in str(caught.value)


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("--configfile a b -n --config x=1 y=2", None),
        ("--configfile a --configfile a b", None),
        ("--configfile a -n --configfiles b", "ignores a. To use them all, write --configfile a b"),
        ("--configfile=a --configfile=b", "ignores a."),
        ("-C x=1 --config y=2", "ignores x=1. To use them all, write --config x=1 y=2"),
    ],
)
def test_what_a_repeated_flag_drops_is_named(line, advice):
    found = command_line.repeated_flags(line.split())
    assert [advice in warning for warning in found] == ([True] if advice else [])
