"""Marking other people's text for a model, so that it cannot pose as ours."""

import re
from html import escape

_TAGS = "request|discussion|title|post|notice|instructions|check|earlier|plan|diff|thread|finding"
_OURS = re.compile(rf"<(?=\s*+/?\s*+(?:{_TAGS}|attachment|note|excerpt|ci-log)\b)", re.IGNORECASE)


def tagged(tag: str, text: str, **attributes: str) -> str:
    return enclosed(tag, [_OURS.sub("&lt;", text)], **attributes)


def enclosed(tag: str, parts: list[str], **attributes: str) -> str:
    """Around parts that are tagged already."""
    opening = "".join(f' {name}="{escape(value)}"' for name, value in attributes.items())
    return "\n".join([f"<{tag}{opening}>", *parts, f"</{tag}>"])
