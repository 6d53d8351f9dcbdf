import pytest
from hypothesis import given
from hypothesis import strategies as st

from taktline.errors import InputError
from taktline.sim.starts import read_starts

PLAIN = "products,humans,robots,cages,note\n5,10,0,5,a\n2,3 2,4 2,8 3,é\n"


def read(tmp_path, factory, text, encoding="utf-8"):
    path = tmp_path / "starts.csv"
    path.write_bytes(text.encode(encoding))
    return read_starts(path, factory)


def test_rows_set_the_order_the_crew_and_the_start(tmp_path, duct_line):
    second = read(tmp_path, duct_line, PLAIN)[1]
    assert (second.products, second.counts) == (2, {"human": 2, "robot": 2, "cage": 2})
    assert second.start == {"human": [3, 2], "robot": [4, 2], "cage": [8, 3]}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8-sig"),
        (PLAIN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        ("sep=;\n" + PLAIN.replace(",", ";"), "utf-8"),
        ("Starts for humans, March\n\n" + PLAIN.replace("\n", "\n,,,,\n\n"), "utf-8"),
        (
            PLAIN.replace("products,humans", ' Products ,"HUMANS"').replace("5,10", "5.0,10.0"),
            "utf-8",
        ),
    ],
)
def test_files_as_people_save_them_read_the_same(tmp_path, duct_line, text, encoding):
    assert read(tmp_path, duct_line, text, encoding) == read(tmp_path, duct_line, PLAIN)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("5,10", "5,12"), "starts.csv:2: a 'human' has no start slot 12"),
        (PLAIN.replace("3 2", '"3,2"'), "starts.csv:3: human: '3,2' may hold a decimal comma"),
        (PLAIN.replace("3 2", "3,2"), "starts.csv:3: has more cells than the header"),
        (PLAIN.replace("5,10", "0,10"), "starts.csv:2: products: '0'"),
        (PLAIN.replace("5,10", "#N/A,10"), "starts.csv:2: products: '#N/A'"),
        (PLAIN.replace("5,10", "5,"), "starts.csv:2: human: list 1 to"),
        (PLAIN.replace("note", "humans"), "two columns give 'human'"),
        (PLAIN.replace("robots", "robts"), "Did you mean 'robots'"),
        ("a,b\n1,2\n", "has no header"),
        ("products,humans\n", "has no rows"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(tmp_path, duct_line, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, duct_line, text)


def test_any_rows_are_read_or_refused_by_name(tmp_path, duct_line):
    @given(st.text('0123,; "\n-.x', max_size=30))
    def check(rows):
        try:
            assert read(tmp_path, duct_line, "products,humans\n" + rows)[0].products >= 1
        except InputError as error:
            assert "starts.csv" in str(error)

    check()
