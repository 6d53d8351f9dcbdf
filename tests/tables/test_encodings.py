import pytest
from hypothesis import given
from hypothesis import strategies as st

from taktline.errors import InputError
from taktline.tables.files import read_sheets
from taktline.tables.sheets import tidy
from taktline.textfiles import read_text

TABLE = "order;product;quantity\nA;{};1\n;;\n;;\n"
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


def save(folder, name, encoding):
    path = folder / "t.csv"
    path.write_bytes(TABLE.format(name).replace("\n", "\r\n").encode(encoding))
    return path


def product(path, code_page=None):
    return read_sheets(path, "product".__eq__, code_page)[0].rows[1][1]


@pytest.mark.parametrize("name", ["pump", "Tür", "ÅÄÖ", "5 €", "Шлиц", "歯車"])
@pytest.mark.parametrize("encoding", UNICODE)
def test_unicode_is_read_whatever_code_page_is_named(tmp_path, caplog, name, encoding):
    path = save(tmp_path, name, encoding)
    assert product(path) == product(path, "cp1250") == name
    assert read_text(path) == TABLE.format(name)
    assert not caplog.text


@given(st.text(st.characters(categories=["Lu", "Ll", "Lo"]), min_size=1), st.sampled_from(UNICODE))
def test_no_name_makes_a_unicode_table_look_like_a_code_page(tmp_path_factory, name, encoding):
    path = save(tmp_path_factory.getbasetemp(), name, encoding)
    assert product(path) == tidy(read_text(path).split(";")[3])


@pytest.mark.parametrize("name", ["Ä", "Tür", "5 €", "à côté", "Señal", "Ø12", "20°C", "„Maß“"])
def test_a_short_western_table_is_read_with_a_note(tmp_path, caplog, name):
    assert product(save(tmp_path, name, "cp1252")) == name
    assert "read as Windows-1252" in caplog.text


@pytest.mark.parametrize(
    ("name", "code_page"),
    [("Вал", "cp1251"), ("Wałek", "cp1250"), ("Dişli", "cp1254"), ("歯車", "shift_jis")],
)
def test_another_code_page_is_refused_until_it_is_named(tmp_path, name, code_page):
    path = save(tmp_path, name, code_page)
    with pytest.raises(InputError, match=r"t\.csv:2: .* Save it as UTF-8"):
        product(path)
    assert product(path, code_page) == name


def test_an_unknown_code_page_is_named(tmp_path):
    with pytest.raises(InputError, match="--encoding cp12520: is unknown"):
        product(save(tmp_path, "pump", "utf-8"), "cp12520")


@pytest.mark.parametrize("read", [product, read_text])
@pytest.mark.parametrize("name", ["pump\0", "pumps\0"])
def test_a_stray_zero_byte_does_not_make_a_file_utf_16(tmp_path, name, read):
    with pytest.raises(InputError, match="is not a text file"):
        read(save(tmp_path, name, "utf-8"))
