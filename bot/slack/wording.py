"""Messages, buttons and views, as they read in Slack."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from bot.slack.blocks import SHORTENED, Block, escape, section, sections
from bot.slack.incoming import Incoming
from bot.wording import notes, outcome, progress, prompts
from bot.wording.family import overview
from bot.wording.markdown import code, sentence
from core.approvals import Decision, Matter
from core.ports import Content, Lapse, Outcome, Overview, Prompt, Proposal, Reply, Status
from core.tasks import TaskView

# A button's action is the verb that it stands for.
APPROVE, DENY, REVISE, CANCEL, FIX = VERB_BUTTONS = ("approve", "deny", "revise", "cancel", "fix")
PICK = "pick"
_MOST_OPTIONS = 100  # Slack refuses a longer menu.


@dataclass(frozen=True)
class Message:
    text: str
    """For notifications."""
    blocks: list[Block]


def message(content: Content, prefix: str) -> Message:
    match content:
        case Reply(markdown, _, choices, about):
            blocks = sections(markdown) + ([_picker(about, choices)] if choices else [])
        case Status(view, page):
            blocks = sections(f"{progress.status(view, prefix, page)}\n\n{_about(view)}")
            if not view.run.finished:
                blocks.append(_actions(_button("Cancel", CANCEL, view.task.id)))
        case Prompt():
            blocks = _prompt(content, prefix)
        case Proposal(note):
            blocks = sections(notes.proposal(note, prefix))
        case Lapse(view):
            blocks = sections(prompts.lapse(content), lead=_mention(view))
        case Outcome(view):
            blocks = sections(
                outcome.result(content, prefix), lead=_mention(view), ending=outcome.footer(view)
            )
            if view.run.work.scanned and view.run.work.scanned.groups:
                blocks.append(_actions(_button("Fix these", FIX, view.task.id)))
        case Overview(family, members):
            blocks = sections(overview(family, members, prefix))
        case _:
            raise TypeError(f"only a pull request can show {type(content).__name__}")
    return _with_summary(blocks)


def which_repository() -> str:
    return "Which repository? Choose one, or ask again with `OWNER/NAME` after the verb."


def revision_form(click: Incoming) -> Block:
    field = {"type": "plain_text_input", "action_id": REVISE, "multiline": True, "max_length": 3000}
    origin = click.model_dump(include={"channel", "root", "within", "about", "response_url"})
    return {
        "type": "modal",
        "callback_id": REVISE,
        "private_metadata": json.dumps(origin),
        "title": _plain("Tell the agent"),
        "submit": _plain("Send"),
        "blocks": [
            {"type": "input", "label": _plain("What should it do or know?"), "element": field}
        ],
    }


def home(waiting: Sequence[TaskView], running: Sequence[TaskView], prefix: str) -> Block:
    def listed(title: str, views: Sequence[TaskView], otherwise: str) -> list[Block]:
        lines = [
            f"- {_about(view)}{_way_there(view)}\n  {progress.headline(view, prefix)}"
            for view in views
        ]
        return sections(f"### {title}\n\n" + ("\n".join(lines) or otherwise))

    start = f"None. Start one with `{prefix} fix OWNER/NAME#12`."
    blocks = [
        *listed("Waiting for you", waiting, "Nothing."),
        *listed("Your tasks", running, start),
    ]
    return {"type": "home", "blocks": blocks}


def notice_home(markdown: str) -> Block:
    return {"type": "home", "blocks": sections(markdown)}


def not_linked(user: str, link: str | None) -> str:
    operator = f"whoever runs Shipmate to add `{user}=YOUR-LOGIN` to `SHIPMATE_SLACK_USERS`"
    how = f"[Link your GitHub account]({link}), or ask {operator}" if link else f"Ask {operator}"
    why = "I act with the rights of your GitHub login, and your Slack account is not linked yet."
    return f"{why} {how}. Then try again."


def or_by_api(secret: str) -> str:
    return f" With an API token, you can instead post the code `{secret}` to `/v1/slack/link`."


def linked(login: str) -> str:
    return f"Your Slack account is now linked to {code(login)} on GitHub."


def unlinked() -> str:
    return "Any link that you made yourself is gone. One that the operator set stays."


def wrong_code() -> str:
    return "That code is wrong, has expired, or is somebody else's. Ask me for a new link."


def only_spoken_of(prefix: str) -> str:
    return f"I did nothing. To give me a command, start a line with `{prefix}`."


def outsider() -> str:
    return "I only take commands from members of the workspace that I am installed in."


def no_such_repository(name: str) -> str:
    return (
        f"I cannot work in {code(name)} for you. Check the name, that I am installed there, and "
        "that you have write access. If you meant a path, put other words before it."
    )


def no_such_issue(name: str, number: int) -> str:
    return f"{code(name)} has no issue {number}."


def no_issues_there(name: str) -> str:
    return (
        f"{code(name)} is not on GitHub, so I cannot read its issues or merge requests. Leave the "
        "number out, and say in your message what you want."
    )


def no_repositories() -> str:
    return (
        "Name the repository after the verb, as `OWNER/NAME`. I found none that you can write to."
    )


def which_task(prefix: str) -> str:
    return (
        "I cannot tell which task you mean. Mention me in its thread, or name its issue after the "
        f"verb, as `OWNER/NAME#12`. `{prefix} help` lists the commands."
    )


def invite_me(prefix: str) -> str:
    return (
        f"I am not in this channel, so I cannot post here. Invite me with `/invite {prefix}`. "
        "Until then I send you the result directly."
    )


def _prompt(shown: Prompt, prefix: str) -> list[Block]:
    body, ending = prompts.prompt(shown, prefix)
    approval, matter = shown.approval, shown.approval.ask.matter
    blocks = sections(body, lead=_mention(shown.view), ending=f"{_about(shown.view)}\n\n{ending}")
    if approval.status is not Decision.OPEN:
        return blocks
    approve = _button("Approve", APPROVE, approval.id, style="primary")
    deny = _button("Deny", DENY, approval.id, style="danger")
    revise = _button(
        "Answer" if matter is Matter.QUESTION else "Request changes", REVISE, approval.id
    )
    # A command whose end cannot be seen is not offered for approval at one click.
    unseen = matter is Matter.TOOL_CALL and section(SHORTENED) in blocks
    offered = [] if unseen or matter is Matter.QUESTION else [approve]
    return [*blocks, _actions(*offered, deny, *([] if shown.view.run.agreed.recipe else [revise]))]


def _picker(key: str, repositories: Sequence[str]) -> Block:
    options = [{"text": _plain(name[-75:]), "value": name} for name in repositories[:_MOST_OPTIONS]]
    menu = {"type": "static_select", "action_id": PICK, "placeholder": _plain("Repository")}
    return {**_actions(menu | {"options": options}), "block_id": key}


def _about(view: TaskView) -> str:
    order = view.task.order
    place = order.repository.name + (f"#{order.issue}" if order.issue else "")
    return f"{code(place)} {sentence(order.title, 100)} (for {code(order.requester)})"


def _way_there(view: TaskView) -> str:
    thread, terms = view.task.order.thread, view.run.terms
    if thread.address:
        return f" [Open](https://slack.com/app_redirect?channel={thread.address.partition('/')[0]})"
    return f" [Open]({terms.web_url}/issues/{thread.number})" if terms else ""


def _mention(view: TaskView) -> str:
    person = view.task.order.thread.person
    return f"<@{escape(person)}>" if person else ""


def _with_summary(blocks: list[Block]) -> Message:
    first_line = blocks[0]["text"]["text"].partition("\n")[0]
    return Message(
        first_line.replace("@here", "@\u2060here").replace("@channel", "@\u2060channel"), blocks
    )


def _actions(*elements: Block) -> Block:
    return {"type": "actions", "elements": list(elements)}


def _button(label: str, action: str, value: str, **more: str) -> Block:
    return {"type": "button", "text": _plain(label), "action_id": action, "value": value, **more}


def _plain(text: str) -> Block:
    return {"type": "plain_text", "text": text}
