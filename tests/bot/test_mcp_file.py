"""The operator's file of MCP servers, as people write it."""

import importlib.util
import json
import re
from pathlib import Path

import pytest

from bot.settings.loading import CannotStart, SettingsReader
from bot.settings.secrets import redactor_for

ENTRY = {"command": "npx", "args": ["-y", "https://a.example/*x*/"], "env": {"PORT": 80}}


def read(folder, content, **variables):
    (folder / "mcp").write_bytes(content if isinstance(content, bytes) else content.encode())
    return SettingsReader({"SHIPMATE_MCP_FILE": str(folder / "mcp"), **variables}, folder).general()


def one(entry):
    return json.dumps({"mcpServers": {"a": entry}}, indent="\t")


@pytest.mark.parametrize(
    "content",
    [
        one(ENTRY),
        one(ENTRY).replace("\n", "\r\n").encode("utf-16"),
        "// Mine.\n" + one(ENTRY).replace('"npx",', '"npx", /* a\n"b */ // c'),
        one({**ENTRY, "type": "stdio", "autoApprove": ["x"], "disabled": False}),
        json.dumps({"inputs": [], "servers": {"a": ENTRY, "b": {"disabled": True, "url": "${X}"}}}),
        "mcpServers:\n a:\n  command: npx\n  args: [-y, https://a.example/*x*/]\n  env: {PORT: 80}",
    ],
)
def test_the_forms_that_people_have(tmp_path, content):
    settings = read(tmp_path, content)
    [(name, server)] = settings.mcp_file.servers.items()
    assert (name, server.command, server.env) == ("a", "npx", {"PORT": "80"})
    assert (list(server.args), server.unattended) == (ENTRY["args"], ())
    assert settings.secret_paths == (tmp_path / "mcp",)


def test_the_manuals_example_with_its_variable_in_dotenv(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/mcp.md").read_text()
    (tmp_path / ".env").write_text("TRACKER_TOKEN=hunter2hunter2")
    settings = read(tmp_path, re.search(r"```yaml\n(.*?)```", manual, re.S)[1])
    tracker = settings.mcp_file.servers["tracker"]
    assert tracker.headers == {"Authorization": "Bearer hunter2hunter2"}
    assert [tracker.serves(name) for name in ("Acme/Shop", "other/shop", "")] == [
        True,
        False,
        False,
    ]
    assert "hunter2" not in repr(settings)


@pytest.mark.parametrize(
    "entry",
    [
        {"command": "x", "env": {"API_KEY": "SECRET", "NODE_ENV": "production"}},
        {"command": "x", "env": {"DB": "postgres://me:SECRET@db/production"}},
        {"command": "x", "args": ["--token", "SECRET", "--stage", "production"]},
        {"command": "x", "args": ["--api-key=SECRET", "--auth-mode=production"]},
        {"command": "x", "args": ["--header", "Authorization: Bearer SECRET"]},
        {"command": "x", "args": ["${MY_TOKEN}", "${STAGE:-production}"]},
        {"url": "https://a.example/production?key=SECRET"},
        {"url": "https://a.example/s/SECRET0a1b2c3d4e5f/mcp"},
        {"url": "https://a.example", "headers": {"Authorization": "Bearer SECRET"}},
    ],
)
def test_credentials_are_held_and_ordinary_words_are_not(tmp_path, entry):
    text = one(entry).replace("SECRET", "hunter2hunter2")
    redactor = redactor_for(read(tmp_path, text, MY_TOKEN="hunter2hunter2"), None, {})
    assert "hunter2" not in redactor.redact("hunter2hunter20a1b2c3d4e5f")
    assert redactor.find("production") == []


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("", "must have one `mcpServers`"),
        ('{"mcpServers": {"a": {"command": "x"\n"env": "hunter2"}}}', "not valid JSON"),
        ("mcpServers:\n a: {command: x}\nrepositories: a/b", "Line 3: `repositories` belongs"),
        ("mcpServers:\n a__b: {command: x}", "Line 2: a server's name"),
        ("mcpServers:\n a: hunter2", "Line 2: `a` must hold `key: value` pairs"),
        (one({}), "`a` must have either a `command` or a `url`"),
        (one({"command": "x", "repository": "a/b"}), "Line 5: `repository` is not a setting"),
        (one({"command": "x", "repositories": None}), "`repositories` of `a` has an empty value"),
        (one({"command": "x", "repositories": ["shop"]}), "must list OWNER/NAME patterns"),
        (one({"command": "x", "args": "--key hunter2"}), "`args` of `a` must be a list"),
        (one({"command": "x", "env": {"KEY=hunter2": ""}}), "`env` of `a` must have names"),
        (one({"command": "x", "timeout": 60000}), "at most 1200 seconds"),
        (one({"command": "x", "env": {"A": "${SHIPMATE_MCP_FILE}"}}), "one of Shipmate's own"),
        (one({"url": "http://a", "type": "sse"}), "use its streamable HTTP url"),
        (one({"url": "a.example/hunter2"}), "`url` of `a` must be an address"),
        (one({"url": "http://a", "headers": {"A": "hunter2\nB: c"}}), "one ASCII line"),
        (json.dumps({"mcpServers": {f"s{n}": ENTRY for n in range(21)}}), "over 20 servers"),
        (one({"command": "x" * 70_000}), "larger than 64 KB"),
    ],
    ids=lambda value: value[:40],
)
def test_a_mistake_is_explained_without_its_value(tmp_path, text, problem):
    with pytest.raises(CannotStart, match=re.escape(problem)) as refusal:
        read(tmp_path, text)
    assert "hunter2" not in str(refusal.value)


def test_without_the_extra_the_start_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(CannotStart, match=re.escape("'.[mcp]'")):
        read(tmp_path, one(ENTRY))
