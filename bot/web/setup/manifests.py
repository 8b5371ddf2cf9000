"""The manifests of the GitHub App and the Slack app, with this server's addresses in them."""

import json
from pathlib import Path
from typing import Any
from urllib.parse import quote

import yaml

EXAMPLE = "https://shipmate.example.com"
RETURN_PATH = "/setup/created"
_NEW_SLACK_APP = "https://api.slack.com/apps?new_app=1&manifest_json="

Manifest = dict[str, Any]


def read(kind: str, address: str = EXAMPLE) -> Manifest:
    """A wheel has the files beside this one; a checkout, at its top."""
    here = Path(__file__)
    places = (folder / f"{kind}-manifest.yml" for folder in (here.parent, here.parents[3]))
    text = json.dumps(yaml.safe_load(next(filter(Path.exists, places)).read_text()))
    manifest: Manifest = json.loads(text.replace(EXAMPLE, json.dumps(address)[1:-1]))
    return manifest


def for_github(name: str, public_url: str | None, seen_at: str) -> Manifest:
    """`seen_at` is where the browser finds this server, which GitHub itself may not."""
    manifest = read("app", public_url or seen_at)
    if not public_url:
        # GitHub wants a public address even for a webhook that is off.
        manifest["hook_attributes"] = {**read("app")["hook_attributes"], "active": False}
    return {**manifest, "name": name, "redirect_url": seen_at + RETURN_PATH}


def for_slack(public_url: str | None, prefix: str) -> Manifest:
    manifest = read("slack", public_url or EXAMPLE)
    (command,), settings = manifest["features"]["slash_commands"], manifest["settings"]
    if prefix.startswith("/"):
        command["command"] = prefix
    if not public_url:
        settings["socket_mode_enabled"] = True
        del command["url"]
        del settings["event_subscriptions"]["request_url"], settings["interactivity"]["request_url"]
    return manifest


def slack_link(manifest: Manifest) -> str:
    return _NEW_SLACK_APP + quote(json.dumps(manifest, separators=(",", ":")), safe="")
