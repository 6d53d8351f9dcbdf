import pytest

from taktline.bundled import cache_path
from taktline.control.journal.journal import journal_path


@pytest.mark.parametrize(
    ("xdg", "state", "cache"), [("", ".local/state", ".cache"), ("data", "data", "data")]
)
def test_journals_and_caches_lie_where_the_manual_says(tmp_path, monkeypatch, xdg, state, cache):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("TAKTLINE_CACHE", raising=False)
    for variable in ("XDG_STATE_HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, xdg and str(tmp_path / xdg))
    assert journal_path("", "cell") == tmp_path / state / "taktline" / "cell.sqlite"
    assert cache_path("graphs") == tmp_path / cache / "taktline" / "graphs"
