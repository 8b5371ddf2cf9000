"""The answer to a question, with links to the lines that were found to exist."""

from urllib.parse import quote as url_quote

from bot.remotes.registry import GITLAB
from bot.wording.markdown import code, quote
from core.tasks import TaskView
from core.work import Citation


def answer(view: TaskView) -> str:
    work = view.run.work
    found = [f"- {_linked(view, c)}" for c in work.citations if c.exists]
    missing = [_place(citation) for citation in work.citations if not citation.exists]
    parts = [f"From the code at {(work.start or '')[:12]}:", quote(work.summary, 40_000)]
    if found:
        parts.append("\n".join(["The lines that it refers to:", *found]))
    if missing:
        parts.append(f"⚠️ It also refers to lines that do not exist: {', '.join(missing)}")
    if not work.citations:
        parts.append("It refers to no lines, so there was nothing to check.")
    return "\n\n".join(parts)


def _place(citation: Citation) -> str:
    span = f"-{citation.last}" if citation.last != citation.first else ""
    return code(f"{citation.path}:{citation.first}{span}")


def _linked(view: TaskView, citation: Citation) -> str:
    terms = view.run.agreed
    if not terms.web_url:
        return _place(citation)
    blob, to = ("-/blob", "-") if terms.repository.forge == GITLAB else ("blob", "-L")
    address = f"{terms.web_url}/{blob}/{view.run.work.start}/{_anchor(citation, to)}"
    return f"[{_place(citation)}]({address})"


def _anchor(citation: Citation, to: str) -> str:
    span = f"{to}{citation.last}" if citation.last != citation.first else ""
    source = "?plain=1" if citation.path.lower().endswith((".md", ".rst")) else ""
    return f"{url_quote(citation.path)}{source}#L{citation.first}{span}"
