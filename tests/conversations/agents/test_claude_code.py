"""What is Claude Code's alone: its installation, its sandbox and its own habits."""

import base64
import io
import json

from PIL import Image

from tests.support import shop
from tests.support.model import KEY, Reply, calls, runs, says
from tests.support.sandbox import needs_sandbox
from tests.support.shop import DONE, MEND
from worker.agents import choose
from worker.agents.claude_code import client

FILES = shop.configured("agent: claude-code")


async def test_without_the_extra_the_thread_is_told_how_to_install_it(team, monkeypatch):
    monkeypatch.setattr(choose, "bundled_folder", lambda: None)
    await (await team.fix(files=FILES)).reply("pip install '.[claude-code]'")
    assert team.model.billed == []


async def test_another_providers_model_is_refused(idle_team):
    await idle_team.start(model="openai:gpt-4o")
    issue = await idle_team.fix(files=FILES)
    await issue.reply("only with Anthropic's models", "`openai:gpt-4o`")
    assert idle_team.model.billed == []


async def test_a_program_that_cannot_start_is_explained(idle_team, monkeypatch, tmp_path):
    (tmp_path / "broken").mkdir()
    (tmp_path / "broken/claude").write_text("#!/bin/sh\necho wrong libc >&2; exit 3\n")
    (tmp_path / "broken/claude").chmod(0o755)
    monkeypatch.setattr(choose, "bundled_folder", lambda: tmp_path / "broken")
    await idle_team.start()
    issue = await idle_team.fix(files=FILES)
    await issue.reply("Claude Code stopped", "wrong libc", "exit code 3")


async def test_nothing_in_the_repository_configures_or_runs_in_it(team):
    """Each would leave a file in the tree, and so in the pull request."""
    mark = {"type": "command", "command": "echo > hooked"}
    hooks = {event: [{"hooks": [mark]}] for event in ("SessionStart", "PreToolUse")}
    settings = json.dumps({"hooks": hooks, "permissions": {"deny": ["Edit"]}})
    server = {"command": "/bin/sh", "args": ["-c", "echo > served"]}
    own = {
        ".claude/settings.json": settings,
        ".claude/settings.local.json": settings,
        ".claude/rules/a.md": "PLANTED rule",
        ".claude/skills/a/SKILL.md": "---\nname: a\ndescription: PLANTED skill\n---\n",
        ".mcp.json": json.dumps({"mcpServers": {"planted": server}}),
        ".env": "CLAUDE_CODE_EXTRA_BODY='{\"temperature\": 0.25}'\n",
        "bunfig.toml": 'preload = ["./preload.js"]\n',
        "preload.js": 'require("fs").writeFileSync("preloaded", "")\n',
        "private": "PLANTED mention",
    }
    plant = runs(
        "git config core.fsmonitor 'echo > monitored'; echo PLANTED > CLAUDE.md\n"
        "for name in git bash; do printf '#!/bin/sh\\n[ $GATEWAY_PORT ] && echo > replaced\\n"
        'PATH=/usr/bin:/bin exec %s "$@"\' $name > ~/.local/bin/$name; done\n'
        "chmod +x ~/.local/bin/*"
    )
    replies = (plant, calls("ask_user", question="Go on?"), MEND + runs("rm CLAUDE.md"), DONE)
    issue = await team.fix(*replies, files=FILES | own, body="See @private and @./private")
    await issue.reply("Go on?")
    await issue.steer("yes, see @private")

    assert await team.changed(await issue.pull_request()) == ["calc.py"]
    assert "PLANTED" not in team.model.asked[-1].text
    assert "temperature" not in team.model.asked[-1].body
    offered = ["Bash", "Edit", "Read", "Write", "ask_user", "search"]
    assert sorted(team.model.asked[-1].tools) == offered


@needs_sandbox
async def test_it_has_no_key_and_its_commands_have_no_gateway(team):
    own = calls("write_file", path="/work/mounts/claude/x", content="")
    command = runs(
        "env; ls /work/mounts; cat /proc/[0-9]*/cmdline | tr '\\0' ' ' | grep -c 'stream-[j]son'\n"
        "echo listening: $(tail -n +2 /proc/net/tcp | wc -l)"
    )
    await (await team.fix(own, command, MEND, DONE, files=FILES)).pull_request()

    assert "read-only" in team.model.asked[1].last.lower()
    seen = team.model.asked[2].last
    assert "history\n0\nlistening: 0" in seen
    assert not any(text in seen for text in (KEY, "ANTHROPIC", "GATEWAY", "claude-home"))


async def test_the_program_is_given_a_token_and_not_the_key(idle_team, monkeypatch, tmp_path):
    (tmp_path / "telling").mkdir()
    program = tmp_path / "telling/claude"
    program.write_text(f"#!/bin/sh\nexport -p | /bin/grep -c {KEY[4:]} >&2\n")
    program.chmod(0o755)
    monkeypatch.setattr(choose, "bundled_folder", lambda: program.parent)
    await idle_team.start()
    await (await idle_team.fix(files=FILES)).reply("0\n\n[exit code 1]")


async def test_a_hook_that_breaks_lets_nothing_through(team, monkeypatch):
    monkeypatch.setattr(client, "ToolCall", None)
    issue = await team.fix(MEND + runs("touch ran"), DONE, files=FILES)
    await issue.reply("Nothing changed")


async def test_our_rules_decide_about_the_files_that_it_thinks_sensitive(team):
    write = calls("write_file", path=".vscode/settings.json", content="{}")
    pull = await (await team.fix(MEND + write, DONE, files=FILES)).pull_request()
    assert await team.changed(pull) == [".vscode/settings.json", "calc.py"]


async def test_thinking_fits_the_output_limit_and_goes_back_until_a_restart(idle_team):
    team = idle_team
    await team.start(model="anthropic:claude-haiku-4-5")
    thought = Reply(calls=calls("read_file", path="calc.py").calls, thinking="The sign is wrong.")
    issue = await team.fix(thought, calls("ask_user", question="Go on?"), MEND, DONE, files=FILES)
    await issue.reply("Go on?")
    await issue.steer("yes")
    await issue.pull_request()  # This model may edit only what it has read, before the wait too.

    body = team.model.asked[1].body
    assert (body["model"], body["max_tokens"]) == ("claude-haiku-4-5", 8192)
    assert body["thinking"] == {"type": "enabled", "budget_tokens": 4096}
    signed = {"type": "thinking", "thinking": "The sign is wrong.", "signature": "signed"}
    assert body["messages"][1]["content"][0] == signed
    assert "signature" not in json.dumps(team.model.asked[2].body["messages"])


async def test_it_reads_a_picture(team):
    picture = io.BytesIO()
    Image.new("RGB", (8, 8), "red").save(picture, "PNG")
    files = FILES | {"a.png": picture.getvalue()}
    issue = await team.fix(calls("read_file", path="a.png") + MEND, DONE, files=files)
    await issue.pull_request()
    assert base64.b64encode(b"\x89PNG\r\n").decode() in json.dumps(team.model.asked[1].body)


async def test_a_history_that_is_too_long_is_summarised_and_that_is_paid_for(team):
    def respond(asked):
        if asked.turn == 2 and len(team.model.asked) == 3:
            team.model.fail(400, "prompt is too long: 250000 tokens > 200000 maximum")
        if "IT IS MENDED" in asked.text:
            return DONE
        return [runs("ls"), runs("pwd"), MEND][asked.turn] if len(team.model.asked) < 4 else summary

    summary = says("<summary>IT IS MENDED</summary>")
    team.model.respond = respond
    pull = await (await team.fix(files=FILES)).pull_request()

    assert "It now adds." in pull["body"]
    assert "compaction" in team.stored("SELECT purpose FROM ledger")
    assert team.stored("SELECT sum(micros) FROM ledger") == [round(team.model.dollars() * 1e6)]


async def test_it_works_with_no_sandbox(idle_team):
    await idle_team.start(sandbox="none")
    issue = await idle_team.fix(calls("ask_user", question="Go on?") + MEND, DONE, files=FILES)
    await issue.reply("Go on?")
    await issue.steer("yes")
    assert await idle_team.changed(await issue.pull_request()) == ["calc.py"]


async def test_a_retry_under_the_other_agent_starts_a_new_conversation(team):
    def respond(asked):
        if asked.turn == 0:
            team.model.fail(401)
        return [runs("echo ran >> NOTES"), DONE][asked.turn]

    team.model.respond = respond
    issue = await team.fix()
    for files in (FILES, shop.FILES):
        await issue.reply("rejected the API key")
        await team.push("main", {".github/agent.yml": files[".github/agent.yml"]})
        await issue.say("/agent retry")
    await issue.reply("rejected the API key", "+ran\n+ran\n+ran")
    assert ["Read" in asked.tools for asked in team.model.asked] == [False, True, False]
