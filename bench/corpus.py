"""Collects the English texts that are embedded, as JSON lists in a shuffled order."""

import html
import json
import random
import re
from collections.abc import Iterator
from pathlib import Path

from matrices import whole_file

PARAGRAPH = re.compile(r"<p(?: [^>]*)?>(.*?)</p>", re.DOTALL)
SENTENCE_END = re.compile(r"(?<=[.!?]) (?=[A-Z])")
# A sentence has 5 to 40 words. Tables and lists of options rarely have this form.
SENTENCE = re.compile(r"[A-Z]\S*( \S+){4,39}[.!?]")
DESCRIPTION = re.compile(r"^Description-en: (.*)\n((?: .*\n)+)", re.MULTILINE)


def one_line(text: str) -> str:
    return " ".join(text.split())


def save_shuffled(target: Path, groups: list[list[str]]) -> None:
    random.Random(1).shuffle(groups)
    with whole_file(target) as file:
        file.write(json.dumps(groups, indent=0).encode())


def load_groups(source: Path) -> list[list[str]]:
    groups: list[list[str]] = json.loads(source.read_bytes())
    return groups


def sentences_of(page: Path) -> Iterator[str]:
    for paragraph in PARAGRAPH.findall(page.read_text("utf-8", "replace")):
        text = one_line(html.unescape(re.sub("<[^>]*>", "", paragraph)))
        yield from filter(SENTENCE.fullmatch, SENTENCE_END.split(text))


def documentation(source: Path, target: Path) -> None:
    """For each HTML page, those of its sentences that no earlier page has."""
    seen: set[str] = set()
    pages = []
    for page in sorted(source.rglob("*.html")):
        if page.is_file() and "translations" not in page.parts:
            distinct = {each.lower(): each for each in sentences_of(page)}
            pages.append([distinct[key] for key in distinct if key not in seen])
            seen.update(distinct)
    save_shuffled(target, [page for page in pages if page])


def descriptions(source: Path, target: Path) -> None:
    """Each distinct long description in apt's Translation-en, after its short one."""
    found = DESCRIPTION.findall((source / "Translation-en").read_text("utf-8"))
    titles = {one_line(text.replace("\n .\n", "\n")): title for title, text in found}
    save_shuffled(target, [[title, text] for text, title in titles.items()])
