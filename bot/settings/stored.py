"""What the set-up page keeps in the data folder."""

from collections.abc import Mapping
from pathlib import Path

from pydantic import Field, ValidationError

from bot.hosting.vault import write_private
from core.values import Value

FILE = "setup.json"
_MAX_BYTES = 256 * 1024


class Unreadable(Exception):
    """Never taken for a missing file, which would open the set-up page again."""


class Draft(Value):
    """An App that GitHub may be creating. It is on disk, so that a restart can still fetch it."""

    state: str = Field(repr=False)
    organisation: str = ""
    name: str
    settings: dict[str, str]


class Stored(Value):
    settings: dict[str, str] = Field(default_factory=dict, repr=False)
    """By their names without the prefix, in lower case."""
    draft: Draft | None = None
    app_name: str = ""
    app_page: str = ""
    finished: bool = False

    def beneath(self, given: Mapping[str, str]) -> dict[str, str]:
        """One App's secrets are no use to another, and a provider must not get another's key."""
        kept = self.settings
        for group, name in (("github_", "github_app_id"), ("model", "model")):
            ours, theirs = (source.get(name, "").partition(":")[0] for source in (kept, given))
            if ours and theirs and theirs.lower() not in (ours.lower(), _client_id(kept)):
                kept = {key: value for key, value in kept.items() if not key.startswith(group)}
        return {name: value for name, value in kept.items() if name not in given}


def _client_id(settings: Mapping[str, str]) -> str:
    return settings.get("github_client_id", "").lower()


def load(path: Path) -> Stored:
    try:
        with path.open("rb") as file:
            return Stored.model_validate_json(file.read(_MAX_BYTES))
    except (FileNotFoundError, NotADirectoryError):
        return Stored()
    except OSError as error:
        raise Unreadable(f"{path} cannot be read: {error.strerror}.") from None
    except ValidationError:
        raise Unreadable(f"{path} is damaged. Mend its JSON, or restore it.") from None


def save(path: Path, stored: Stored) -> None:
    write_private(path, stored.model_dump_json(indent=2, exclude_defaults=True) + "\n")
