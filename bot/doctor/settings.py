"""The settings: as many as can be read, so that one mistake does not hide the other checks."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from bot.doctor.findings import Finding, Subject
from bot.settings.loading import CannotStart, SettingsReader
from bot.settings.model import GitHubSettings, Settings

SETTINGS = Subject("Settings")

Role = Literal["server", "worker", "repository"]


@dataclass(frozen=True)
class Reading:
    settings: Settings | None
    github: GitHubSettings | None
    findings: list[Finding]


def read(environment: Mapping[str, str], folder: Path, role: Role) -> Reading:
    plain = ("PORT", "DATABASE_URL") if role == "server" else ()
    settings, github = None, None
    try:
        reader = SettingsReader(environment, folder, *plain)
        if role == "server":
            settings, github = reader.server()
        else:
            settings = reader.worker() if role == "worker" else reader.general()
    except CannotStart as refusal:
        with contextlib.suppress(CannotStart):
            settings = SettingsReader(environment, folder, *plain).general(may_only_queue=True)
        remedy = f"Set them in the environment, or in {folder / '.env'}."
        if role == "server" and settings and settings.url and settings.token:
            remedy += " If this machine is a worker, run `shipmate doctor --worker`."
        elif role == "server" and "GITHUB_APP_ID is missing" in str(refusal):
            remedy += " If there is no App yet, run `shipmate serve` to set one up."
        lines = str(refusal).splitlines()
        problems = "\n".join(line.removeprefix("  - ") for line in lines[1:] or lines)
        return Reading(
            settings, None, [SETTINGS.failed("Some are missing or wrong.", remedy, problems)]
        )
    unknown = [SETTINGS.warning(note, "Correct or remove it.") for note in reader.unknown()]
    if role == "server" and reader.needs_setup:
        remedy = "Open the link that `shipmate serve` prints, and go through to the last step."
        unknown.append(SETTINGS.failed("Set-up is unfinished, so the bot does not run.", remedy))
    return Reading(settings, github, unknown or [SETTINGS.ok("All are valid.")])
