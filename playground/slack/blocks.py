"""Block Kit's shapes and limits. What is not listed here is refused."""

import secrets
from collections import Counter
from collections.abc import Iterator
from typing import Any

import orjson

from playground.slack.errors import SlackError
from playground.slack.records import Json
from playground.slack.rules import Rule, among, array, complaint, exactly, shape, string, typed

# Undocumented: Slack has been seen to refuse 11,341.
MAX_CHARACTERS = 11_000
FLAG, NUMBER, ID, URL = exactly(bool), exactly(int), string(255), string(3000)


def _texts(longest: int) -> dict[str, Rule]:
    return {
        "plain_text": shape("text", text=string(longest), emoji=FLAG),
        "mrkdwn": shape("text", text=string(longest), verbatim=FLAG),
    }


def _text(longest: int) -> Rule:
    return typed(_texts(longest))


def _plain(longest: int) -> Rule:
    return typed({"plain_text": _texts(longest)["plain_text"]})


CONFIRM = shape(
    *("title", "text", "confirm", "deny"),
    title=_plain(100),
    text=_text(300),
    confirm=_plain(30),
    deny=_plain(30),
    style=among("primary", "danger"),
)
OPTION = shape("text", "value", text=_plain(75), value=string(150), description=_plain(75))
IMAGE = shape("image_url", "alt_text", image_url=URL, alt_text=string(2000))
BUTTON = shape(
    "text",
    text=_plain(75),
    action_id=ID,
    value=string(2000),
    url=URL,
    style=among("primary", "danger"),
    confirm=CONFIRM,
    accessibility_label=string(75),
)
SELECT = shape(
    "options",
    options=array(OPTION, 100),
    action_id=ID,
    placeholder=_plain(150),
    initial_option=OPTION,
    confirm=CONFIRM,
    focus_on_load=FLAG,
)
TEXT_INPUT = shape(
    action_id=ID,
    placeholder=_plain(150),
    initial_value=string(3000, shortest=0),
    multiline=FLAG,
    min_length=NUMBER,
    max_length=NUMBER,
    focus_on_load=FLAG,
)
CONTROLS = {"button": BUTTON, "static_select": SELECT}
BLOCKS = {
    "section": shape(
        "text|fields",
        block_id=ID,
        text=_text(3000),
        fields=array(_text(2000), 10),
        accessory=typed(CONTROLS | {"image": IMAGE}),
        expand=FLAG,
    ),
    "header": shape("text", block_id=ID, text=_plain(150)),
    "divider": shape(block_id=ID),
    "context": shape(
        "elements", block_id=ID, elements=array(typed(_texts(3000) | {"image": IMAGE}), 10)
    ),
    "actions": shape("elements", block_id=ID, elements=array(typed(CONTROLS), 25)),
    "image": shape(
        "image_url",
        "alt_text",
        block_id=ID,
        image_url=URL,
        alt_text=string(2000),
        title=_plain(2000),
    ),
    "input": shape(
        *("label", "element"),
        block_id=ID,
        label=_plain(2000),
        element=typed({"plain_text_input": TEXT_INPUT, "static_select": SELECT}),
        hint=_plain(2000),
        optional=FLAG,
        dispatch_action=FLAG,
    ),
}
MARKDOWN = shape("text", block_id=ID, text=string(12_000))
MESSAGE = array(typed(BLOCKS | {"markdown": MARKDOWN}), 50, fewest=0)
SURFACE = {
    "blocks": array(typed(BLOCKS), 100, fewest=0),
    "private_metadata": string(3000, shortest=0),
    "callback_id": string(255, shortest=0),
    "external_id": string(255, shortest=0),
}
VIEWS = {
    "home": shape("blocks", **SURFACE),
    "modal": shape(
        *("title", "blocks"),
        title=_plain(24),
        submit=_plain(24),
        close=_plain(24),
        clear_on_close=FLAG,
        notify_on_close=FLAG,
        **SURFACE,
    ),
}


def checked_blocks(blocks: Any) -> list[Json]:
    """A message's blocks, with the ids that Slack fills in."""
    if problems := list(MESSAGE(blocks, "/blocks")) or list(_repeats(blocks, "/blocks")):
        raise SlackError("invalid_blocks", *problems)
    if len(orjson.dumps(blocks).decode()) > MAX_CHARACTERS:
        raise SlackError("msg_blocks_too_long")
    return _with_ids(blocks)


def checked_view(view: Any, kind: str) -> Json:
    rule = typed({kind: VIEWS[kind]})
    if problems := list(rule(view, "/view")) or list(_repeats(view["blocks"], "/view/blocks")):
        raise SlackError("invalid_arguments", *problems)
    has_input = any(block["type"] == "input" for block in view["blocks"])
    if kind == "modal" and has_input and "submit" not in view:
        problem = complaint("must define `submit` to use an input block in modals", "/view")
        raise SlackError("invalid_arguments", problem)
    return {**view, "blocks": _with_ids(view["blocks"])}


def controls(block: Json) -> list[Json]:
    """The buttons, selects and inputs in a block."""
    elements = [*block.get("elements", ()), block.get("accessory"), block.get("element")]
    return [each for each in elements if each and each["type"] in (*CONTROLS, "plain_text_input")]


def _repeats(blocks: list[Json], at: str) -> Iterator[str]:
    groups = [("block_id", blocks), *(("action_id", controls(block)) for block in blocks)]
    for key, items in groups:
        for name, count in Counter(each[key] for each in items if key in each).items():
            if count > 1:
                yield complaint(f'`{key}` "{name}" already exists', at)


def _with_ids(blocks: list[Json]) -> list[Json]:
    for block in blocks:
        block.setdefault("block_id", secrets.token_urlsafe(4))
        for control in controls(block):
            control.setdefault("action_id", secrets.token_urlsafe(4))
    return blocks
