import codecs

import pytest
from nodaluc.errors import InputError
from nodaluc.settings.faults import validate
from nodaluc.settings.study import Study
from nodaluc.settings.yaml_file import locating, read_yaml

TEXT = "# Zürich\ncase: Genève\nruns:\n  a: {days: 2}\n"


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def of(content):
        data = content if isinstance(content, bytes) else content.encode()
        (tmp_path / "s.yaml").write_bytes(data)
        return read_yaml("s.yaml")

    return of


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(form) for form in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.replace("\n", "\r\n") + "\x1a",
        TEXT.replace("\n", "\r"),
        TEXT.replace(" ", "\xa0"),
        TEXT.replace("è", "e\u0300"),
    ],
)
def test_every_form_of_a_file_gives_the_same_values(read, content):
    document = read(content)
    assert document.values == {"case": "Genève", "runs": {"a": {"days": 2}}}
    assert (document.lines["runs.a.days"], document.warnings) == (4, [])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a:\n  b: 1\n  b: 2\n", "line 3: a.b is given twice (lines 2 and 3)"),
        ("a: {7: 1, '7': 2}\n", "line 1: a.7 is given twice"),
        ("a:\n  - {b: 1, b: 2}\n", "line 2: a.0.b is given twice"),
        ("a:\n  b:\n    c: 1\n   d: 2\n", "line 4: is not indented like"),
        ("a:\n  b: 1\n    c: 2\n", "line 3: is indented too far"),
        ("a:\n\tb: 1\n", "line 2: holds a tab"),
        ("a: 'x\nb: 1\n", "line 1: a quote is not closed"),
        ("a: {b: 1\nc: 2\n", "line 2: a bracket or comma is missing or misplaced, from line 1"),
        ("a: 1\nb:2\nc: 3\n", "line 2: a key needs a colon and a space"),
        ('a: 1\nb: "C:\\grid"\n', "line 2: a backslash"),
        ("a: 1\nb: *c\n", "line 2: found undefined alias"),
        ("a: &a {b: *a}\n", "line 1: a.b: an alias holds itself"),
        ("a: 1\n---\nb: 2\n", "line 2: expected a single document"),
        ("a: 1\nb: 2020-13-01\n", "line 2: b: 2020-13-01 is no valid timestamp"),
        ("a: 1\nb: 014\n", "line 2: b: YAML reads 014 as the octal number 12; write 14"),
        ("a: 1\nb: \x07\n", "line 2: holds a control character"),
        ("# a list\n- a\n", "line 2: should hold keys and values"),
        ("a: 1\n# Привет мир\n".encode("cp1251"), "line 2: is not text in UTF-8"),
    ],
)
def test_a_fault_names_file_and_line(read, content, message):
    with pytest.raises(InputError) as caught:
        read(content)
    assert str(caught.value).startswith(f"s.yaml, {message}")


def test_a_merged_key_may_be_replaced(read):
    document = read("a: &a\n  x: 1\n  y: 2\nb:\n  y: 3\n  <<: *a\n")
    assert document.values["b"] == {"x": 1, "y": 3}
    assert (document.lines["b.x"], document.lines["b.y"]) == (2, 5)


def test_what_loses_nothing_is_only_warned_of(read):
    document = read("a: 1\na: 1\nb:\nc: null\nd: 07\n")
    assert document.values == {"a": 1, "b": None, "c": None, "d": 7}
    assert document.warnings == [
        "s.yaml, line 2: a is given twice (lines 1 and 2), with the same value",
        "s.yaml, line 3: b: has no value; write null if none is meant",
    ]


def test_a_faulty_value_gets_its_line_and_a_missing_key_its_parents(read):
    document = read("study: s\nruns:\n  a:\n    seed: -1\n")
    with pytest.raises(InputError) as caught, locating(document):
        validate(Study, document.values)
    assert "\n  s.yaml, line 3: runs.a.days: required" in str(caught.value)
    assert "\n  s.yaml, line 4: runs.a.seed: should be greater" in str(caught.value)
