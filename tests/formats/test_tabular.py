import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nodaluc.errors import Faults, InputError
from nodaluc.formats import tabular
from nodaluc.formats.tabular import read_table

CLEAN = "Unit,P MW\nZürich,1.5\nb,1200.25\n"
SEMICOLONS = "Unit;P MW\nZürich;1,5\nb;1200,25\n"


@pytest.fixture
def read(tmp_path):
    def read(content, *required, **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, required, name="t.csv", **options)

    return read


@pytest.mark.parametrize("required", [(), ("Unit", "P MW")])
@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("ü", "u\u0308"),
        CLEAN.replace("1200.25", '"1,200.25"'),
        SEMICOLONS,
        SEMICOLONS.replace("1200", "1.200"),
        SEMICOLONS.replace("1200", "1\u00a0200"),
        "sep=;\n" + SEMICOLONS,
        "Output, as of May\n" + SEMICOLONS,
        "Output of May,\n\n" + CLEAN.replace("\n", "\n,\n\n"),
        " UNIT ,p  mw\n Zürich , 1.5\nb,1200.25",
    ],
)
def test_forms_that_people_save_read_alike(read, content, required):
    table = read(content, *required)
    assert table.text("Unit") == ["Zürich", "b"]
    assert table.numbers("P MW").tolist() == [1.5, 1200.25]
    assert not table.faults


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a;b\n1;1.234\n", "row 2, column 'b': '1.234' is ambiguous: it could be 1.234 or 1234"),
        ('a,b\n1,"1,234"\n', "'1,234' is ambiguous"),
        ("a;b\n0,5;2,5\n1;2.5\n", "row 3, column 'b': '2.5' does not fit the decimal mark ','"),
        ("Title\n\na,b\n\n1,ten\n", "t.csv, row 5, column 'b': 'ten' is not a number"),
        ("a,b\n1,inf\n", "'inf' is not a number"),
        ("a,b\n1,1e999\n", "'1e999' is not a number"),
        ("a,b\n1,1_0\n", "'1_0' is not a number"),
        ("a,b\n1,\n", "needs a number, but is empty"),
        ("a,b\n1,2,5\n", "row 2: 3 cells under 2 columns"),
        ("a,b,b\n1,2,3\n", "column 'b' appears 2 times"),
        ("a,c\n1,2\n", "lacks the column 'b'"),
        ("\n\n", "is empty"),
        (b"PK\x03\x04", "save it as CSV"),
        ("a,b\nМосква,1\n".encode("cp1251"), "row 2: is not text in UTF-8"),
        ("a,b\né,1\n".encode() + "é,2\n".encode("cp1252"), "row 3: is not text in UTF-8"),
        ("a,b\nlong name\0,1\n", "row 2: holds a NUL"),
    ],
)
def test_faults_name_the_place_and_the_cause(read, content, message):
    with pytest.raises(InputError) as caught:
        table = read(content, "a", "b")
        table.numbers("b")
        table.faults.raise_any()
    assert message in str(caught.value)


def test_other_numbers_settle_a_doubtful_one(read):
    assert read("a;b\n0,5;1.234\n").numbers("b").tolist() == [1234]
    assert read("a;b\n0.5;1.234\n").numbers("b").tolist() == [1.234]


def test_defaults_fill_only_what_is_missing(read):
    table = read("a,b\n1,NA\n2,\n3,4\n")
    assert table.numbers("b", 9).tolist() == [9, 9, 4]
    assert table.numbers("c", 7).tolist() == [7, 7, 7]


def test_columns_that_differ_in_case_alone_stay_apart(read):
    table = read(",g1,G1\nx,1,2\n")
    assert (table.text(""), table.numbers("g1")[0], table.numbers("G1")[0]) == (["x"], 1, 2)


def test_limits(read, monkeypatch):
    assert len(read(CLEAN, max_rows=2)) == 2
    with pytest.raises(InputError, match="row 3: more than the limit of 1 rows"):
        read(CLEAN, max_rows=1)
    monkeypatch.setattr(tabular, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        read(CLEAN)


def test_one_bad_column_does_not_hide_other_faults():
    faults = Faults()
    for row in range(1000):
        faults.add(f"row {row}", group="column")
    faults.add("an island")
    with pytest.raises(InputError, match=r"(?s)1,001 faults.*an island.*and 992 more"):
        faults.raise_any()


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5))
def test_decimal_commas_read_back_exactly(tmp_path_factory, values):
    path = tmp_path_factory.mktemp("numbers") / "t.csv"
    path.write_text("a;b\n" + "".join(f"x;{value!r}\n".replace(".", ",") for value in values))
    assert read_table(path).numbers("b").tolist() == values
