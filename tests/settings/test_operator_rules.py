"""Events, services and presets as a user writes them, and the refusal of bad ones."""

import pytest
from nodaluc.errors import InputError
from nodaluc.runtime.preflight import check_fit
from nodaluc.settings._operator.presets import presets
from nodaluc.settings.loading import load_study, study_warnings
from nodaluc.settings.run import Job
from nodaluc.settings.yaml_file import locating, read_yaml

from tests.builders import three_bus_case

STEP = {"name": "ffr", "kind": "step", "units": "battery", "trigger_hz": 59.8}
SLOPE = {"name": "dc", "kind": "proportional", "units": "battery", "full_deviation_hz": 0.5}
LOSS = {"name": "reference", "bus": 2, "loss_mw": 50}


def config(dynamics=None, **keys):
    run = {"days": 1, "limits": {"nadir_hz": 59}, **keys}
    return {"study": "s", "dynamics": dynamics or {}, "runs": {"a": run}}


def job(dynamics=None, **keys):
    return load_study({"study": "s", "dynamics": dynamics or {}, "runs": {"a": keys}}).job("a")


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ({"events": [LOSS | {"bus": 9}]}, "events.0.bus: case test has no bus 9"),
        ({"events": [LOSS | {"loss_mw": -5}]}, "events.0.loss_mw: should be greater"),
        ({"events": [LOSS | {"loss_mw": 500}]}, "more than the peak load of case test, 220 MW"),
        ({"events": [LOSS | {"link": "dc"}]}, "events.0: an event needs exactly one"),
        ({"events": [{"name": "x", "loss_mw": 5}]}, "events.0: loss_mw needs a bus"),
        ({"events": [{"name": "x", "units": ["mid", "wind 2"]}]}, "units.1: .* nearest is .wind"),
        ({"events": [{"name": "x", "link": "dc"}]}, "events.0.link: case test has no DC link"),
        ({"events": [LOSS | {"name": "wind"}]}, "events.0.name: wind is also a unit"),
        ({"events": [LOSS, LOSS]}, "events: two entries are named reference"),
        ({"events": [LOSS | {"los_mw": 1}]}, "events.0.los_mw: unknown key; did you mean loss_mw"),
        ({"contingencies": "none"}, "contingencies: is none and there are no events"),
        ({"services": [STEP | {"delay_s": 25}]}, "services.0.delay_s: 25 s is beyond the simul"),
        ({"services": [STEP | {"delay_s": 2, "full_output_s": 1}]}, "cannot be shorter"),
        ({"services": [STEP | {"trigger_hz": 0.2}]}, "trigger_hz: should be a frequency at most"),
        ({"services": [STEP | {"direction": "down"}]}, "trigger_hz: .* above the nominal"),
        ({"services": [STEP | {"units": "base"}]}, "units.0: base is neither a battery"),
        ({"services": [STEP | {"units": "batery"}]}, "the nearest is 'battery'"),
        ({"services": [STEP | {"units": [], "bus": 2}]}, "a block of load needs max_mw"),
        ({"services": [STEP | {"units": [], "bus": 1, "max_mw": 5}]}, "has no load to disconnect"),
        ({"services": [SLOPE | {"dead_band_hz": 0.6}]}, "must rise"),
        ({"services": [SLOPE | {"trigger_hz": 59}]}, "a proportional service has no trigger_hz"),
        ({"services": [SLOPE | {"full_deviation_hz": 59.5}]}, "a distance from the nominal"),
        ({"limits": {"zenith_hz": 59}}, "zenith_hz: 59 Hz is not above the nominal"),
        ({"limits": {"inertia_mws": 1300}}, "more than all synchronous machines .* 1240 MW·s"),
        ({"dynamics": None, "preset": "nordic"}, "preset: nordic is for a 50 Hz grid"),
        ({"preset": "ercot"}, "(?s)loses 2750 MW, which is more .*preset: ercot may not fit"),
        ({"preset": "texas"}, "preset: should be 'great_britain'"),
    ],
)
def test_a_bad_entry_is_refused_with_its_key(keys, fault):
    with pytest.raises(InputError, match=fault) as refused:
        check_fit(load_study(config(**keys)), three_bus_case())
    assert "\n  runs.a." in str(refused.value)


def test_a_fault_names_the_line_of_its_entry(tmp_path):
    file = tmp_path / "study.yaml"
    file.write_text(
        "study: s\nruns:\n  a:\n    days: 1\n    events:\n"
        "      - {name: good, bus: 2, loss_mw: 5}\n      - {name: bad, loss_mw: 5}\n"
    )
    document = read_yaml(file)
    with pytest.raises(InputError, match=r"line 7: runs\.a\.events\.1: "), locating(document):
        load_study(document.values)


@pytest.mark.parametrize("name", presets())
def test_a_preset_is_valid_and_survives_being_stored(name):
    made = job({"nominal_hz": presets()[name]["nominal_hz"]}, days=1, preset=name)
    assert made.run.limits.nadir_hz and made.run.events[0].loss_mw
    assert Job.model_validate(made.model_dump(mode="json")) == made


def test_the_user_replaces_any_value_of_a_preset():
    made = job(
        {"dead_band_hz": 0.0},
        days=1,
        preset="ercot",
        limits={"inertia_mws": None, "settled_hz": 59.5},
        events=[{"name": "mine", "units": "base"}, {"name": "reference", "loss_mw": 40}],
        services=[{"name": "ffr", "bus": 2, "max_mw": 10}],
    )
    limits, (mine, reference), (ffr,) = made.run.limits, made.run.events, made.run.services
    assert (limits.nadir_hz, limits.settled_hz, limits.inertia_mws) == (59.3, 59.5, None)
    assert (mine.units, reference.bus, reference.loss_mw) == (("base",), "largest", 40)
    assert (ffr.units, ffr.bus, ffr.trigger_hz) == ((), 2, 59.85)
    assert made.dynamics.dead_band_hz == 0
    assert Job.model_validate(made.model_dump(mode="json")) == made

    other = job(days=1, preset="ercot", services=[], events=[{"name": "reference", "link": "dc"}])
    assert other.run.services == () and other.run.events[0].bus is None
    assert other.dynamics.dead_band_hz == 0.017


def test_both_kinds_of_damping_draw_a_warning():
    def doubts(**dynamics):
        given = config({"load_damping_per_hz": 0.02, **dynamics})
        return [line for line in study_warnings(given, load_study(given)) if "twice" in line]

    assert len(doubts()) == 1
    assert not doubts(sg={"damping_pu": 0})
