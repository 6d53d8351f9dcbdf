import pytest

from taktline.errors import InputError
from taktline.textfiles import read_text

TABLE = "order;product;quantity\nA;{};1\n;;\n;;\n"


def read(tmp_path, name, encoding, **options):
    path = tmp_path / "t.csv"
    path.write_bytes(TABLE.format(name).replace("\n", "\r\n").encode(encoding))
    return read_text(path, **options)


@pytest.mark.parametrize("name", ["pump", "Tür", "ÅÄÖ", "5 €", "Шлиц", "歯車"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_is_read_whatever_code_page_is_named(tmp_path, name, encoding):
    assert read(tmp_path, name, encoding, code_page="cp1250") == TABLE.format(name)


@pytest.mark.parametrize("name", ["Ä", "Tür", "5 €", "à côté", "Señal", "Ø12", "20°C", "„Maß“"])
def test_a_short_western_file_is_read_with_a_note(tmp_path, caplog, name):
    assert read(tmp_path, name, "cp1252", western=True) == TABLE.format(name)
    assert "read as Windows-1252" in caplog.text


@pytest.mark.parametrize(
    ("name", "code_page"),
    [("Вал", "cp1251"), ("Wałek", "cp1250"), ("Dişli", "cp1254"), ("歯車", "shift_jis")],
)
def test_another_code_page_is_refused_until_it_is_named(tmp_path, name, code_page):
    with pytest.raises(InputError, match=r"t\.csv:2: byte .* Save it as UTF-8"):
        read(tmp_path, name, code_page, western=True)
    assert read(tmp_path, name, code_page, code_page=code_page) == TABLE.format(name)


def test_a_stray_zero_byte_does_not_make_a_file_utf_16(tmp_path):
    for name in ("pump\0", "pumps\0"):
        with pytest.raises(InputError, match="is not a text file"):
            read(tmp_path, name, "utf-8")
