"""The manual's pages, by their path under docs/, and a reader who does what they say."""

import os
import re
import shlex
import shutil
from itertools import takewhile
from pathlib import Path
from textwrap import dedent
from typing import NamedTuple

import typer

from risk.cli import app

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
PAGES = {
    Path(os.path.relpath(path, DOCS)).as_posix(): path.read_text(encoding="utf-8")
    for path in sorted([*ROOT.glob("*.md"), *DOCS.rglob("*.md")])
}
FENCED = re.compile(r"^ *```(?P<language>\w*)\n(?P<text>.*?)^ *```$", re.DOTALL | re.MULTILINE)
FILE_NAME = r"[\w/-]+\.(?:csv|geojson|json|m|py|txt|xml|yaml)"
READERS_OWN = re.compile(r"\bmy-|://")  # A file or an address that only the reader has
MOST = {"--events": 40, "--ruptures": 200, "--trials": 32, "--workers": 1}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


class Block(NamedTuple):
    language: str
    text: str
    file: str | None
    """The name under which the page tells the reader to save the block, if it does."""


def blocks_in_order(page):
    """A block is a file if its first line is `# a.yaml`, or if the text before it ends in `a.yaml` and a colon."""
    for block in FENCED.finditer(PAGES[page]):
        text = dedent(block["text"])
        comment = re.match(rf"# ({FILE_NAME})\n", text)
        named = comment or re.search(rf"`({FILE_NAME})`:\s*\Z", PAGES[page][: block.start()])
        if comment and block["language"] in ("csv", "json"):
            text = text[comment.end() :]
        yield Block(block["language"], text, named[1] if named and block["language"] != "sh" else None)


def command_lines(text):
    """The words after `quakegrid` in each of a shell block's commands, up to any pipe or redirection."""
    for line in re.findall(r"^(?:quakegrid|python -m risk) (.+)", text.replace("\\\n", " "), re.MULTILINE):
        yield list(takewhile(lambda word: word not in ("|", ">"), shlex.split(line, comments=True)))


def flags_of(words):
    """The flags that the command in these words takes."""
    command = typer.main.get_command(app)
    for word in takewhile(lambda word: not word.startswith("-"), words):
        if hasattr(command, "commands"):
            command = command.commands[word]
    return {"--help", *(flag for option in command.params for flag in (*option.opts, *option.secondary_opts))}


def shortened(words):
    """The same command with little work to do. A run to a target error is left to find its own end."""
    words = list(words)
    for flag, most in MOST.items():
        if flag in words:
            place = words.index(flag) + 1
            words[place] = min(int(words[place]), most)
        elif flag in flags_of(words) and "target_error" not in str(words):
            words += [flag, most]
    return words


def follow(page, cli):
    """Do what the page says, from top to bottom, in the working folder, and return all that its commands printed.

    The folder starts with the files of docs/tutorial. Commands and Python blocks that need the reader's own data, which
    the pages name `my-...`, are left out.
    """
    shutil.copytree(DOCS / "tutorial", ".", dirs_exist_ok=True)
    printed, variables = "", {"__name__": "__main__"}
    for block in blocks_in_order(page):
        if block.file:
            Path(block.file).parent.mkdir(parents=True, exist_ok=True)
            Path(block.file).write_text(block.text, encoding="utf-8")
        if block.language == "python" and not READERS_OWN.search(block.text):
            exec(re.sub(r"\bevents=[\d_]{3,}", f"events={MOST['--events']}", block.text), variables)
        if block.language == "sh":
            for words in command_lines(block.text):
                if not READERS_OWN.search(" ".join(words)):
                    answer = cli(*shortened(words))
                    assert answer.code == 0, f"quakegrid {shlex.join(words)}\n{answer.err}"
                    printed += answer.out + answer.err
    return printed
