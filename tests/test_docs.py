"""The manual stays true: its Python runs, its commands exist and its links lead somewhere.

A page's Python blocks run in order, in a copy of the `examples` folder. A block is passed over
when the line above it is `<!-- not run: WHY -->`.
"""

import re
import shlex
import shutil
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import click
import pytest

from sureparse.pipelines.cli import main
from sureparse.pipelines.cli.job_options import JobCommand
from sureparse.pipelines.runners.options import takes_value

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
PAGES = [README, *sorted(ROOT.glob("docs/**/*.md"))]
# `test_recipes.py` runs these, each in its own process.
RECIPES = ROOT / "docs/recipes.md"
SHELLS = {"sh", "bash", "shell", "console"}
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
CODE_SPAN = re.compile(r"(`+)(.+?)\1", re.DOTALL)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


class Block(NamedTuple):
    language: str
    code: str
    line: int
    runs: bool


def blocks(page):
    text = page.read_text(encoding="utf-8")
    for match in FENCE.finditer(text):
        indent, language, code = match.groups()
        above = text[: match.start()]
        runs = not above.rstrip().rpartition("\n")[2].strip().startswith("<!-- not run:")
        yield Block(language, re.sub(f"(?m)^{indent}", "", code), above.count("\n") + 1, runs)


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def shell_commands(code):
    """The arguments of each `sureparse` in some lines of shell."""
    for line in code.replace("\\\n", " ").splitlines():
        if not re.search(r"\bsureparse ", line):
            continue
        lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
        lexer.whitespace_split = True
        command = []
        for word in [*lexer, ";"]:
            if word in ("$", "|", "||", "&", "&&", ";", "<", "<<", "<<<", ">", ">>", "(", ")"):
                if command and Path(command[0]).name == "sureparse":
                    yield command[1:]
                command = []
            elif command or not re.match(r"[A-Z_]+=", word):
                command.append(word)


def subcommands(command, words):
    """The commands that the first words may name, each with the words left for it."""
    if not isinstance(command, click.Group) or not words or words[0].startswith("-"):
        return [(command, words)]
    context = click.Context(command)
    is_placeholder = words[0].isupper() or words[0] in ("...", "…")
    names = command.list_commands(context) if is_placeholder else re.split(r"\\?\|", words[0])
    found = []
    for name in names:
        if name not in command.list_commands(context):
            raise click.UsageError(f"no command {name}")
        found += subcommands(command.get_command(context, name), words[1:])
    return found


def check_command_line(words):
    """Parse the arguments, and run nothing."""
    for command, rest in subcommands(main, words):
        if not {"-h", "--help", "--version"} & set(rest):
            command.make_context("sureparse", rest)


def check_synopsis(words):
    """A synopsis may leave arguments out, so only its command and flags are checked."""
    commands = [command for command, _ in subcommands(main, words)]
    known = {"--help"}.union(*(p.opts + p.secondary_opts for c in commands for p in c.params))
    is_job = any(isinstance(command, JobCommand) for command in commands)
    for flag in re.findall(r"--[\w-]+", " ".join(words)):
        if flag not in known and not (is_job and takes_value(flag) is not None):
            raise click.UsageError(f"no flag {flag}")


def complaints(check, commands):
    for words in commands:
        try:
            check(words)
        except click.UsageError as error:
            yield f"sureparse {' '.join(words)}: {error.format_message()}"


@each_page
def test_commands_are_accepted(page):
    lines, synopses = [], [span for _, span in CODE_SPAN.findall(prose(page))]
    for block in blocks(page):
        if block.language == "console":
            typed = re.findall(r"(?m)^\$ (?:.*\\\n)*.*", block.code)
            lines += shell_commands("\n".join(typed))
        elif block.language in SHELLS:
            lines += shell_commands(block.code)
        elif block.language != "python":
            synopses += block.code.splitlines()
    synopses = [each.split()[1:] for each in synopses if each.startswith("sureparse ")]
    assert [*complaints(check_command_line, lines), *complaints(check_synopsis, synopses)] == []


@pytest.mark.parametrize(
    "line",
    [
        "sureparse anotate corpus.txt --model ko --out parsed",
        "sureparse train rules train.kaist",
        "cat corpus.txt | sureparse parse --model ko \\\n  --precision 101 > out.txt",
        "pip install . && A=1 .venv/bin/sureparse demo --output here  # a comment",
    ],
)
def test_a_wrong_command_is_noticed(line):
    assert len(list(complaints(check_command_line, shell_commands(line)))) == 1


def anchors(page):
    headings = re.findall(r"(?m)^#+ +(.+)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def local_links(page):
    """The file and the anchor of each link and image."""
    text = CODE_SPAN.sub("code", prose(page))
    for link in re.findall(r'(?:\]\(|\b(?:src|href)=")([^\s)"]+)', text):
        if "://" not in link:
            path, _, anchor = unquote(link).partition("#")
            yield (page.parent / path).resolve() if path else page.resolve(), anchor


@each_page
def test_links_lead_somewhere(page):
    broken = [
        f"{target}#{anchor}"
        for target, anchor in local_links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_links_every_page():
    linked = {target for target, _ in local_links(README)}
    assert [page.name for page in PAGES[1:] if page.resolve() not in linked] == []


def python_blocks(page):
    if page == RECIPES:
        return []
    return [block for block in blocks(page) if block.language == "python" and block.runs]


DATA = ROOT / "tests/data"
EXAMPLE_MODELS = {
    "ko-paper": ["rules", "train.kaist", "--method", "paper"],
    "ko-dep": ["dependency", "train.conllu"],
    "en-chunks": ["chunker", str(DATA / "english.bio")],
    "zh-patterns": ["patterns", str(DATA / "chinese.sinica")],
    "en-tagger": ["tagger", str(DATA / "english.trees")],
}


@pytest.fixture(scope="module")
def examples(demo, tmp_path_factory):
    """A folder with the files that examples may name, and those models that some do name."""
    folder = shutil.copytree(demo.folder, tmp_path_factory.mktemp("docs") / "examples")
    code = "".join(block.code for page in PAGES for block in python_blocks(page))
    with chdir(folder):
        Path("model").rename("ko")
        Path("test.kaist").rename("dev.kaist")
        Path("raw.txt").write_text("고양이가 창가에서 잔다.\n동생은 김밥을 먹었다.\n", "utf-8")
        for name in ("train.conllu", "dev.conllu"):
            shutil.copy(DATA / "korean.conllu", name)
        for name, arguments in EXAMPLE_MODELS.items():
            if name in code:
                main.main(["train", *arguments, "--out", name], standalone_mode=False)
    return folder


@pytest.mark.parametrize("page", list(filter(python_blocks, PAGES)), ids=lambda page: page.name)
def test_python_examples_run(page, examples, tmp_path):
    namespace = {"__name__": "__main__"}
    with chdir(shutil.copytree(examples, tmp_path / "examples")):
        for block in python_blocks(page):
            # The blank lines make a traceback point at the page's own line.
            exec(compile("\n" * block.line + block.code, page, "exec"), namespace)
