"""What a reader copies from the manual must work, and what points to it must lead somewhere."""

import os
import re
import shlex
import shutil
from functools import cache
from pathlib import Path

import pytest
import typer

from taktline.cli.journal import journal_file
from taktline.cli.main import build_app
from taktline.factory import load_factory
from taktline.yamlfiles import read_yaml

ROOT = Path(__file__).parents[1]
DOCS, SOURCE, CONTRIBUTING = ROOT / "docs", ROOT / "src" / "taktline", ROOT / "CONTRIBUTING.md"
PAGES = [ROOT / "README.md", CONTRIBUTING, ROOT / "CHANGELOG.md", *sorted(DOCS.rglob("*.md"))]
CODE = re.compile(r"(?ms)^```(\w*)\n(.*?)^```")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def examples(language, beginning=""):
    found = [
        pytest.param(text, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, (kind, text) in enumerate(CODE.findall(page.read_text()))
        if kind == language and text.startswith(beginning)
    ]
    assert found
    return found


def links(page):
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text())
    return [(Path(os.path.normpath(page.parent / (path or page.name))), at) for path, at in found]


def leads_somewhere(target, anchor):
    if not (anchor and target.exists()):
        return target.exists()
    titles = re.findall(r"(?m)^#+ (.*)", CODE.sub("", target.read_text()))
    return anchor in {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@cache
def root_command():
    return typer.main.get_command(build_app())


@pytest.mark.parametrize("text", examples("yaml"))
def test_yaml_is_read_and_a_whole_factory_loads(text, tmp_path):
    (path := tmp_path / "example.yaml").write_text("section:\n" * text.startswith(" ") + text)
    assert read_yaml(path).data
    if text.startswith("version:"):
        factory = load_factory(path)
        assert factory.tasks or factory.products


@pytest.mark.parametrize("text", examples("python", ("from ", "import ")))
def test_a_program_runs(text):
    names = {}
    exec(text, names)
    assert names.keys() & {"state", "graph", "observation"}


@pytest.mark.parametrize("text", examples("diff"))
def test_a_diff_fits_the_file_that_it_names(text):
    header, *lines = text.splitlines(True)
    before = "".join(line[1:] for line in lines if not line.startswith("+"))
    assert (SOURCE / header.removeprefix("--- ").strip()).read_text().count(before) == 1


def test_the_example_of_a_new_step_names_each_file_that_tells_the_kinds_apart():
    asks = re.compile(r"\b(STEP_KINDS|TIMED_KINDS|StepKind|step\.kind|(step|s)\.duration)\b")
    files = {path for path in SOURCE.rglob("*.py") if asks.search(path.read_text())}
    example = CONTRIBUTING.read_text().partition("## Example")[2]
    assert files
    assert files - {SOURCE / name for name in re.findall(r"[\w/]+\.py", example)} == set()


@each_page
def test_each_command_and_option_exists(page):
    for line in re.findall(r"(?m)(?:^|^\$ |`)taktline ([a-z][^`#>\n]*)", page.read_text()):
        command, words = root_command(), shlex.split(re.sub(r"[\[\]|\\]", " ", line))
        while hasattr(command, "commands") and words and words[0] != "...":
            assert words[0] in command.commands, line
            command = command.commands[words.pop(0)]
        known = {name for it in command.params for name in (*it.opts, *it.secondary_opts)}
        assert {word for word in words if word.startswith("--")} <= known, line


@each_page
def test_each_link_leads_somewhere(page):
    assert [link for link in links(page) if not leads_somewhere(*link)] == []


@each_page
def test_each_source_file_that_is_named_exists(page):
    places = (ROOT, ROOT / "src", SOURCE, ROOT / "benchmarks")
    names = re.findall(r"`([\w/]+\.py)\b", page.read_text())
    assert [name for name in names if not any((at / name).exists() for at in places)] == []


def test_the_index_lists_every_page():
    index = DOCS / "README.md"
    assert {target for target, _ in links(index)} == set(DOCS.rglob("*.md")) - {index}


def test_each_page_that_a_message_or_a_comment_names_exists():
    folders = ("src", "config", "examples", "launch", "docker", "benchmarks", "tests")
    suffixes = {".py", ".js", ".html", ".yaml", ".json", ".xml", ".conf", ".msg", ".srv", ".sh"}
    named = {
        (page, anchor, path.name)
        for folder in folders
        for path in (ROOT / folder).rglob("*")
        if path.suffix in suffixes
        for page, anchor in re.findall(r"docs/([\w/-]+\.md)#?([\w-]*)", path.read_text("latin-1"))
    }
    assert named
    assert [it for it in named if not leads_somewhere(DOCS / it[0], it[1])] == []


def test_the_tutorials_export_asks_its_one_question_and_then_gives_the_plant(
    taktline, tmp_path, monkeypatch
):
    page = CODE.findall((DOCS / "start" / "from-spreadsheets.md").read_text())
    (session,), (answer,) = ([t for k, t in page if k == kind] for kind in ("console", "yaml"))
    shutil.copytree(ROOT / "examples" / "small_shop", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    command = ("import", *sorted(Path().glob("export/*.csv")), "--out", "shop.yaml")

    assert taktline(*command)[2].endswith(session.partition("\n")[2])
    *draft, _ = Path("shop.mapping.yaml").read_text().splitlines(True)
    Path("shop.mapping.yaml").write_text("".join(draft) + answer)

    assert taktline(*command)[0] == 0
    assert load_factory("shop.yaml").products["Frame"].route[1].setup == 1800
    assert journal_file("shop.yaml") == journal_file("shop")
