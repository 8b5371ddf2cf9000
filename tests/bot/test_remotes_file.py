"""Reading the file that registers other git hosts."""

import pytest

from bot.settings.loading import CannotStart, SettingsReader
from bot.settings.secrets import redactor_for

GOOD = "Acme/Tool:\n  url: https://git.example/acme/tool\n  kind: GitLab\n"


def read(folder, content):
    (folder / "remotes.yml").write_bytes(content)
    environment = {"SHIPMATE_GIT_REMOTES_FILE": str(folder / "remotes.yml")}
    return SettingsReader(environment, folder).general()


def test_the_file_and_its_tokens_are_secret(tmp_path):
    text = f"{GOOD}  writers: ana, @Ben\n  write_token: hunter2hunter2\n".replace("\n", "\r\n")
    settings = read(tmp_path, text.encode("utf-16"))
    registry = settings.git_remotes_file
    entry = registry.entry(registry.named("acme/tool"))
    assert (entry.writers, entry.for_reading.token) == (("ana", "ben"), None)
    assert entry.for_writing.url == "https://git.example/acme/tool.git"
    assert settings.secret_paths == (tmp_path / "remotes.yml",)
    assert redactor_for(settings, None, {}).redact("hunter2hunter2") == "[REDACTED]"


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("a/b:\n  kind: git", "Line 1: `url` of `a/b` is missing"),
        ("a/b: {url: 'https://me:hunter2@git.example/b'}", "must hold no login"),
        ("a/b: {url: 'git@git.example:b'}", "SSH is not used"),
        ("a/b: {url: /nowhere/at/all}", "a folder that does not exist"),
        ("", "must hold `OWNER/NAME:` keys"),
        ("- a/b", "must hold `OWNER/NAME:` keys"),
        (f"{GOOD}write_token: hunter2", "Line 4: a name must be OWNER/NAME"),
        (f"{GOOD}  writer: ana", "Line 4: this is not a setting. Did you mean `writers`?"),
        (f"{GOOD}  writers: *", "Put quotes around"),
        (f"{GOOD}  read_token: hunter2", "must be 8 to 4,096"),
        (GOOD + GOOD.lower(), "is also on line 1"),
    ],
)
def test_a_mistake_stops_the_start(tmp_path, text, problem):
    with pytest.raises(CannotStart, match="SHIPMATE_GIT_REMOTES_FILE has a mistake") as refusal:
        read(tmp_path, text.encode())
    assert problem in str(refusal.value)
    assert "hunter2" not in str(refusal.value)
