import shutil

from nodaluc.case.recipe import load_recipe
from nodaluc.formats.build import build_case
from nodaluc.runtime._provenance import Changes, Contents, Record, Step, case_data


def test_a_case_counts_by_its_recipe_and_data_and_not_by_their_place(data, tmp_path):
    def digest(folder, **changes):
        recipe = load_recipe(folder).model_copy(update=changes)
        return case_data(build_case(recipe), recipe)

    first = digest(data.folder)
    assert digest(shutil.copytree(data.folder, tmp_path / "else where")) == first
    assert digest(data.folder, name="mine") != first
    data.set("load", 2, {"Period": "01"})
    assert digest(data.folder) != first


def test_each_kind_of_change_is_found_and_a_deleted_input_is_none(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    given, made = tmp_path / "given", tmp_path / "made"
    given.write_text("a")
    made.write_text("b")
    step = Step.of("results/s/logs/a.log", ["given"], ["made"])

    def changes(step=step, **params):
        return Contents().changes(step, Record.read(step.record), {"n": 1} | params)

    assert changes() == Changes(outputs=("made",))
    Contents().record(step, {"n": 1}).write(step.record)
    assert changes(checkpoints="/anywhere") == Changes()
    assert changes(n=2) == Changes(params=("n",))
    assert changes(Step.of("results/s/logs/a.log", [], ["made"])).other_inputs
    given.write_text("c")
    assert changes() == Changes(inputs=("given",))
    given.unlink()
    assert changes() == Changes()
    step.record.write_text('{"params": 1')
    assert changes() == Changes(outputs=("made",))
