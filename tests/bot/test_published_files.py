"""Files that repeat what the code declares must not drift from it."""

import json
import re
from pathlib import Path

import jsonschema_rs
import yaml

from bot.commands import COMMANDS
from bot.commands.help import tables
from bot.doctor.slack import SCOPES
from bot.github.app import PUSH, TALK
from bot.github.job_logs import LOGS
from bot.handlers import HANDLERS, slack
from bot.settings.model import GitHubSettings, Settings
from core.config.model import RepoConfig, json_schema
from core.config.reading import read_config
from core.policy.actions import Action
from core.policy.rules import Rules, read_rules

ROOT = Path(__file__).parents[2]


def text(name):
    return (ROOT / name).read_text()


def test_the_command_tables():
    assert tables(COMMANDS, "/agent") in text("docs/commands.md"), "Run `make generated`."


def test_the_json_schema():
    assert text("docs/agent.schema.json") == json_schema(), "Run `make generated`."


def test_the_documented_configuration_is_valid_and_complete():
    example = re.search("```yaml\n(.*?)```", text("docs/configuration.md"), re.DOTALL)[1]
    schema = jsonschema_rs.validator_for(json.loads(json_schema()))
    assert read_config(example.encode(), "example").model_fields_set == set(RepoConfig.model_fields)
    assert schema.is_valid(yaml.safe_load(example))
    assert not schema.is_valid({"gate": "strikt"})
    assert not schema.is_valid({"verfy": []})


def test_the_documented_rule_is_valid():
    example = re.search("```cedar\n(.*?)```", text("docs/safety.md"), re.DOTALL)[1]
    action = Action("bash", program="npm", subcommand="install")
    (rule,) = Rules([read_rules(example.encode(), "example")]).matching(action, "a", "b")
    assert (rule.id, rule.hard) == ("no-installs", False)


def test_every_setting_is_documented():
    names = {*Settings.model_fields, *GitHubSettings.model_fields} - {"secret_paths"}
    documented = re.findall(r"^\| `SHIPMATE_(\w+)`", text("docs/configuration.md"), re.MULTILINE)
    assert {name.lower() for name in documented} == names


def test_slacks_manifest_has_the_events_and_the_command_that_are_handled():
    manifest = yaml.safe_load(text("slack-manifest.yml"))
    events = manifest["settings"]["event_subscriptions"]["bot_events"]
    for name in events:
        kind, _, where = name.partition(".")
        event = {
            "type": kind,
            "channel_type": where,
            "tab": "home",
            "user": "U",
            "channel": "C",
            "ts": "1",
        }
        assert slack.event({"event": event, "event_id": "E"}, 0)
    assert len(events) == 3
    assert set(manifest["oauth_config"]["scopes"]["bot"]) == set(SCOPES)
    assert manifest["features"]["slash_commands"][0]["command"] == Settings().command_prefix


def test_the_manifest_asks_for_what_is_used_and_no_more():
    manifest = yaml.safe_load(text("app-manifest.yml"))
    assert manifest["default_permissions"] == {**TALK, **PUSH, **LOGS}
    always_sent = {"installation", "installation_repositories"}
    assert {*manifest["default_events"], *always_sent} == {trigger.event for trigger in HANDLERS}
