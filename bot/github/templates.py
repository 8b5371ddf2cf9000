"""Finding a repository's pull request template, and filling it in."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from markdown_it import MarkdownIt

from bot.wording.markdown import plain
from core.git.mirror import Mirror
from core.text.decoding import decode
from core.text.markdown import Kind, spans

MAX_TEMPLATE_BYTES = 20 * 1024

_FOLDERS = (".github", "", "docs")
_NAMES = tuple(f"pull_request_template{ending}" for ending in (".md", ".txt", ""))
_FILES, _FOLDER = ("100644", "100755"), "040000"

_MAX_HEADING = 200
_TESTING = r"\btest|\bverif|\bvalidat|\bqa\b|\bevidence"
_ISSUES = (
    r"\b(?:related|linked|relevant|associated|which|what|github) (?:\w+ )?(?:issue|ticket)"
    r"|^\W*(?:issue|ticket|fixes|closes|resolves|related\W*$|references?\b)"
    r"|\b(?:issue|ticket)s? (?:number|link|ref|closed|fixed)"
)
_SUMMARY = r"\bsummar|\bdescri|\boverview|\bwhat\b"
_REASON = r"\bwhy\b|\bmotivat|\bpurpose|\bchang(?:es?|ed)\b|\bcontext|\bproblem|\bsolution"
_OTHER = r"check ?list|\b(?:types?|kinds?)\b|\bbreaking|user.facing|release note|screenshot"

_FRONT_MATTER = re.compile(r"\A---\n(?:[\w-]++:.*+\n)++---\n")
_BOLD_LINE = re.compile(r"(\*\*|__)[^*_]++\1:?")
_BOX = re.compile(r"[\s>]*+(?:[-*+]|\d++[.)])\s++\[[ xX]?\]")
_KEYWORD = r"(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?)"
_REFERENCE = re.compile(rf"\b{_KEYWORD}\W{{1,5}}(?:(?<=#)\d|[\w./-]{{1,200}}#\d|http|GH-)", re.I)
_PLACEHOLDER = re.compile(
    rf"(?:[-*+] )?[*_ ]*+(?:{_KEYWORD}|refs?|relate[sd] to|issue)[*_: ]*+(?:[#(<\[].{{0,80}})?"
    r"|[-*+]|\d++\.|(?:[-*+] )?(?:\.{3}|…|todo|tbd)"
    r"|[*_]?[\[(<{](?:please|describe|insert|add|your|enter|link)\b[^\])>}]*+[\])>}][*_]?",
    re.I,
)
_PROMPT = re.compile(
    r"[*_> ]*+(?:please |briefly )*+"
    r"(?:describe|explain|include|provide|summari[sz]e|list|link|add|write|tell)\b",
    re.I,
)


@dataclass
class _Section:
    heading: str = ""
    answers: list[str] = field(default_factory=list)
    lines: list[tuple[str, bool]] = field(default_factory=list)
    """Each with whether it is code."""

    def text(self) -> str:
        kept: list[str] = []
        for line, is_code in self.lines:
            if is_code:
                kept.append(line)
            elif not self._drops(line.strip()) and (line.strip() or (kept and kept[-1])):
                # An example's number would close a real issue.
                kept.append((plain(line) if _REFERENCE.search(line) else line).rstrip())
        return _joined([self.heading, *self.answers, "\n".join(kept)])

    def _drops(self, line: str) -> bool:
        answered = self.answers and _PROMPT.match(line)
        return not _BOX.match(line) and bool(answered or _PLACEHOLDER.fullmatch(line))


async def read_template(mirror: Mirror, commit: str) -> str | None:
    """The default template. One that is blank or over the limit counts as none."""
    root = await _listing(mirror, commit)
    for folder in _FOLDERS:
        trees = [sha for name, mode, sha in root if name == folder and mode == _FOLDER]
        entries = [e for tree in trees for e in await _listing(mirror, tree)] if folder else root
        found = [sha for n in _NAMES for name, mode, sha in entries if name == n and mode in _FILES]
        if found:
            if int(await mirror.run("cat-file", "-s", found[0])) > MAX_TEMPLATE_BYTES:
                return None
            text = decode(await mirror.run("cat-file", "blob", found[0]), guess=True)
            return text if text.strip() and "\0" not in text else None
    return None


def follow(template: str, *, description: str, evidence: str, closing: str) -> str:
    """The template with our parts under its headings. No box is ticked."""
    sections = _sections(template[:MAX_TEMPLATE_BYTES])
    first, last = _Section(), _Section()
    not_a_summary = f"{_OTHER}|{_TESTING}|{_ISSUES}"
    described = (
        _asking(sections, _SUMMARY, not_a_summary)
        or _asking(sections, _REASON, not_a_summary)
        or _asking(sections, r"^\W*(?:summary|description)\b", _OTHER)
    )
    for text, section in (
        (description, described or first),
        (evidence, _asking(sections, _TESTING, "check ?list") or first),
        (closing, _asking(sections, _ISSUES, "check ?list") or last),
    ):
        if text.strip():
            section.answers.append(text)
    return _joined([section.text() for section in (first, *sections, last)])


def _asking(sections: Sequence[_Section], about: str, unless: str) -> _Section | None:
    for section in sections:
        words = section.heading[:_MAX_HEADING].lower()
        if re.search(about, words) and not re.search(unless, words):
            return section
    return None


def _sections(template: str) -> list[_Section]:
    text = _FRONT_MATTER.sub("", re.sub(r"\r\n?", "\n", template).replace("\xa0", " "))
    text = "".join(span.text for span in spans(text) if span.kind is not Kind.COMMENT)
    lines = text.rstrip().split("\n")
    code: set[int] = set()
    headings: dict[int, int] = {}
    parser = MarkdownIt("commonmark", {"maxNesting": 10}).disable("inline")
    for token in parser.parse("\n".join(lines) + "\n"):
        start, end = token.map or (0, 0)
        if token.type in ("fence", "code_block"):
            code.update(range(start, end))
            if token.markup and not token.level and token.content.count("\n") == end - start - 1:
                lines.append(token.markup)  # Left open, it would swallow what we add.
        elif token.type == "heading_open" and not token.level:
            headings[start] = end
        elif token.type == "paragraph_open" and _BOLD_LINE.fullmatch(lines[start].rstrip()):
            headings[start] = start + 1
    sections, body = [_Section()], 0
    for number, line in enumerate(lines):
        if number in headings and not _PLACEHOLDER.fullmatch(line.strip()):
            body = headings[number]
            sections.append(_Section("\n".join(lines[number:body]).rstrip()))
        elif number >= body:
            sections[-1].lines.append((line, number in code))
    return sections


def _joined(parts: Sequence[str]) -> str:
    return "\n\n".join(part.strip("\n") for part in parts if part.strip())


async def _listing(mirror: Mirror, tree: str) -> list[tuple[str, str, str]]:
    """Each entry's name in lower case, its mode and its id."""
    listing = (await mirror.run("ls-tree", "-z", tree)).decode(errors="replace")
    entries = (entry.partition("\t") for entry in listing.split("\0")[:-1])
    return [(name.lower(), about.split()[0], about.split()[2]) for about, _, name in entries]
