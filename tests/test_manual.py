"""What a reader copies from the manual must work."""

import re
import shlex
from pathlib import Path

import pytest
import typer

from taktline.cli.main import build_app
from taktline.factory import load_factory
from taktline.yamlfiles import read_yaml

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(language, beginning=""):
    block = re.compile(rf"(?ms)^```{language}\n(.*?)^```")
    return [
        pytest.param(text, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, text in enumerate(block.findall(page.read_text()))
        if text.startswith(beginning)
    ]


def anchors(page):
    prose = re.sub(r"(?ms)^```.*?^```", "", page.read_text())
    titles = re.findall(r"(?m)^#+ (.*)", prose)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("text", examples("yaml"))
def test_yaml_is_read_and_a_whole_factory_loads(text, tmp_path):
    (tmp_path / "my_line.yaml").write_text("version: 2\nextends: kitting_cell\n")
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
def test_a_diff_fits_the_source(text):
    before = "".join(line[1:] for line in text.splitlines(True) if not line.startswith("+"))
    assert any(before in path.read_text() for path in (ROOT / "src" / "taktline").rglob("*.py"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_each_command_and_option_exists(page):
    root, text = typer.main.get_command(build_app()), page.read_text()
    for line in re.findall(r"(?m)(?:^|^\$ |`)taktline ([a-z][^`#>\n]*)", text):
        command, words = root, shlex.split(re.sub(r"[\[\]|\\]", " ", line))
        while hasattr(command, "commands") and words and words[0] != "...":
            assert words[0] in command.commands, line
            command = command.commands[words.pop(0)]
        known = {name for it in command.params for name in (*it.opts, *it.secondary_opts)}
        assert {word for word in words if word.startswith("--")} <= known, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_each_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
