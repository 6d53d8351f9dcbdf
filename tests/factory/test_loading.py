import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from taktline.bundled import data_path
from taktline.cli import schema
from taktline.errors import InputError
from taktline.factory import bundled_factories, load_factory
from taktline.factory.flows import enabling_links

KITTING = data_path("config", "factories", "kitting_cell.yaml").read_text()


def write(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "cell.yaml"
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize("name", bundled_factories())
def test_bundled_factories_load_and_have_their_maps(name):
    assert load_factory(name).map_path.is_file()


def test_the_paper_line_differs_from_ours_only_in_travel_times():
    ours, papers = (load_factory(name).model_dump() for name in ("duct_line", "duct_line_paper"))
    assert {key for key in ours if ours[key] != papers[key]} == {"extends", "travel"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings_line_ends_and_scripts_change_nothing(tmp_path, encoding):
    text = KITTING.replace("bench", "établi").replace("kits", "套件")
    plain = load_factory(write(tmp_path, text)).model_dump()
    assert load_factory(write(tmp_path, text.replace("\n", "\r\n"), encoding)).model_dump() == plain


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("- go: rack", "- go: rakc", "unknown area 'rakc'. Did you mean 'rack'?"),
        ("on_bench > 0", "on_bnch > 0", "tasks.make_kit.when: unknown name 'on_bnch'. Did you"),
        (
            "copies: 2",
            "copys: 2",
            "tasks.make_kit.copys: is not a key here. Did you mean 'copies'?",
        ),
        ("needs: [robot, cart]", "needs: [robto, cart]", "Did you mean 'robot'?"),
        ("needs: [robot, cart]", "needs: [cart]", "nobody can pull"),
        ("tick_seconds: 1", "tick_seconds: 1,5", "decimal comma. Write 1.5"),
        ("speed: 1.2", "speed: 1,2", "decimal comma"),
        ("[18.0, 2.0]", "[18,5, 2]", "decimal comma"),
        ("tick_seconds: 1", "tick_seconds: -1", "must be greater than"),
        ("  lay_by:", "  no:", "YAML reads the name no as true, false or nothing"),
        ("  lay_by:", "  1:", "YAML reads the name 1 as a number"),
        ("  lay_by:", "  dock:", "duplicate key 'dock', first on line 11"),
        ("  lay_by:", "\tlay_by:", "Indent with spaces"),
        ("  on_cart: 0", "  on_cart: {strat: 0}", "stocks.on_cart.strat: is not a key here"),
        ("  on_cart: 0", "  on cart: 0", "expressions cannot use the name 'on cart'"),
        ("{work: 20,", "{work: 2.5,", "neither text nor a whole number"),
        ("{work: 20,", "{go: rack, work: 20,", "Make it two steps"),
        ("say: Seal the kit", "say: Seal it, firmly", "put quotes around text that holds a comma"),
        ("version: 1", "version: 3", "Upgrade Taktline"),
        ("map: ../../maps/kitting_cell.yaml", "extends: cell.yaml", "in a circle"),
    ],
)
def test_a_mistake_is_told_with_its_line_and_its_fix(tmp_path, old, new, message):
    line = KITTING[: KITTING.index(old)].count("\n") + 1
    with pytest.raises(InputError, match=re.escape(message)) as error:
        load_factory(write(tmp_path, KITTING.replace(old, new, 1)))
    assert f"cell.yaml:{line}: " in str(error.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: " + "[" * 50 + "]" * 50, "nested past the limit"),
        ("a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40)),
         "aliases expanded"),
        ("#" * 5_000_000, "over the limit of 4 MiB"),
        ("", "is not a factory file"),
    ],
    ids=["nesting", "aliases", "size", "empty"],
)  # fmt: skip
def test_limits(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load_factory(write(tmp_path, text))


def test_a_legacy_code_page_is_not_guessed(tmp_path):
    with pytest.raises(InputError, match=r"cell.yaml:9: .* Save it as UTF-8"):
        load_factory(write(tmp_path, KITTING.replace("  bench:", "  établi:"), "cp1252"))


def test_a_misspelt_bundled_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'duct_line'"):
        load_factory("ductline")


def test_a_damaged_file_loads_or_is_refused_by_name(tmp_path):
    scraps = st.sampled_from(
        ["", "0", "-1", "[]", "{}", "null", "x", ": ", "\n", "*a", "1e999", "'"]
    )

    @given(st.sampled_from(list(re.finditer(r"[\w.]+|\[.*?\]|\{.*\}", KITTING))), scraps)
    @settings(max_examples=300)
    def check(word, scrap):
        path = write(tmp_path, KITTING[: word.start()] + scrap + KITTING[word.end() :])
        try:
            assert load_factory(path).tasks
        except InputError as error:
            assert re.match(r".*cell\.yaml:\d+: ", str(error))

    check()


def test_the_published_schema_is_current(capsys):
    schema.command()
    published = data_path("config", "factory.schema.json").read_text()
    assert json.loads(published) == json.loads(capsys.readouterr().out), "run `taktline schema`"


def test_links_follow_the_flow_of_parts():
    links = enabling_links(load_factory("kitting_cell"))
    assert {(source[-1], target[-1]): name for (source, target), name in links.items()} == {
        ("fetch_parts", "make_kit"): "on_bench",
        ("make_kit", "load_sealer"): "kits",
        ("load_sealer", "seal"): "tray",
        ("seal", "ship"): "sealed",
    }
