import json

import jsonschema
import pytest
import yaml
from nodaluc.cli.run import shipped_studies
from nodaluc.settings.reference import generated, schema


def test_the_reference_and_the_schema_are_current():
    for path, text in generated().items():
        assert path.read_text(encoding="utf-8") == text, "run python -m nodaluc.settings.reference"


def test_every_key_is_described():
    root = schema()
    for model in (root, *root["$defs"].values()):
        for key, field in model["properties"].items():
            assert "description" in field or "$ref" in field, f"{model['title']}.{key}"


@pytest.mark.parametrize("name", shipped_studies())
def test_the_schema_takes_a_shipped_study_but_no_unknown_key(name):
    config = json.loads(json.dumps(yaml.safe_load(shipped_studies()[name].read_text())))
    jsonschema.validate(config, schema())
    with pytest.raises(jsonschema.ValidationError, match="surprise"):
        jsonschema.validate(config | {"surprise": 1}, schema())
