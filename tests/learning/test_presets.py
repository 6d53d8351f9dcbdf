import pytest

from taktline.errors import InputError
from taktline.learning.presets import load_preset

# Episode-end processing, epsilon-greedy, noisy, dueling and double.
TABLE_3 = {
    "d3qn": "-G-DD",
    "edqn1": "EG-D-",
    "edqn2": "EG--D",
    "ebq-g": "EG-DD",
    "ebq-n": "E-NDD",
    "ebq-gn": "EGNDD",
}


@pytest.mark.parametrize(("name", "marks"), TABLE_3.items())
def test_presets_have_the_mechanisms_of_table_3(name, marks):
    preset = load_preset(name)
    switches = (preset.episode_end.success, preset.epsilon, preset.noise, preset.network.dueling)
    assert [*map(bool, switches), preset.q_learning.double] == [mark != "-" for mark in marks]


def test_the_papers_methods_have_equal_budgets():
    presets = [*map(load_preset, [*TABLE_3, "no-modify", "eppo", "no-spatial", "longest-path"])]
    assert len({(p.updates, p.batch, p.network.width) for p in presets}) == 1
    assert len({p.learning_rate for p in presets if p.method == "q-learning"}) == 1


def test_a_file_changes_only_what_it_names(tmp_path):
    (tmp_path / "wide.yaml").write_text("extends: edqn2\nnetwork: {width: 64}\n")
    preset = load_preset(str(tmp_path / "wide.yaml"), updates=7)
    assert (preset.network.width, preset.network.dueling, preset.updates) == (64, False, 7)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("extends: default\nnetwork: {widht: 8}", r":2: network\.widht: .*Did you mean 'width'"),
        ("extends: default\nbatch: 0", ":2: batch: .*2"),
        ("extends: default\nnetwork: {width: 9, heads: 2}", "multiple of heads"),
        ("extends: eppo\nnetwork: {dueling: false}", "critic"),
        ("extends: ebqn", "Did you mean 'ebq-n'"),
        ("updates: 5", "is missing"),
        ("- 5", "is not a preset"),
    ],
)
def test_a_bad_preset_is_refused_with_its_line(tmp_path, text, words):
    (tmp_path / "bad.yaml").write_text(text)
    with pytest.raises(InputError, match=words):
        load_preset(str(tmp_path / "bad.yaml"))


def test_a_key_keeps_its_earlier_name(tmp_path):
    (tmp_path / "old.yaml").write_text("extends: default\nsearch: {detours: 0.5}\n")
    assert load_preset(str(tmp_path / "old.yaml")).search.unusual_starts == 0.5
