import shutil

import pytest

from taktline.control.factory_watch import FactoryWatch
from taktline.factory import load_factory
from taktline.motion.maps.map_file import read_map_file


@pytest.fixture
def look(tmp_path):
    """Gives the alerts of a node that runs measured.yaml, which is built on three more files."""
    original = read_map_file(load_factory("kitting_cell").map_path)
    shutil.copy(original.image_path, tmp_path / "hall.png")
    settings = original.document.path.read_text().replace(original.image_path.name, "hall.png")
    (tmp_path / "hall.yaml").write_text(settings)
    (tmp_path / "cell.yaml").write_text("version: 2\nextends: kitting_cell\nmap: hall.yaml\n")
    (tmp_path / "site.yaml").write_text("version: 2\nextends: cell.yaml\n")
    (tmp_path / "measured.yaml").write_text("version: 2\nextends: site.yaml\n")
    watch = FactoryWatch(load_factory(tmp_path / "measured.yaml"))
    return lambda: [alert.message for _ in range(2) for alert in watch.alerts()][-1:]


@pytest.mark.parametrize(
    "name", ["measured.yaml", "site.yaml", "cell.yaml", "hall.yaml", "hall.png"]
)
def test_an_edit_to_any_of_its_files_is_told_until_it_is_undone(look, tmp_path, name):
    file = tmp_path / name
    before = file.read_bytes()
    file.write_bytes(before + b"\ntick_seconds: 2\n")
    assert look() == [f"{name} changed after the stack started. The change is not in use."]
    file.write_bytes(before)
    look()
    assert look() == []


def test_a_save_that_changes_nothing_is_not_told(look, tmp_path):
    (tmp_path / "new").write_text("# ours\nversion:   2\r\nextends: 'cell.yaml'\n")
    (tmp_path / "new").replace(tmp_path / "site.yaml")
    (tmp_path / "hall.png").touch()
    assert look() == look() == []


def test_a_file_that_is_broken_or_gone_is_told(look, tmp_path):
    (tmp_path / "site.yaml").write_text("version: [")
    (tmp_path / "hall.png").unlink()
    assert look()[0].startswith("site.yaml and hall.png changed")
