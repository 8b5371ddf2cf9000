import base64

import pytest

from bot.settings.loading import CannotStart, SettingsReader
from tests.playground.world import rsa_key

KEY, PEM = rsa_key("app")
GITHUB = {
    "SHIPMATE_GITHUB_APP_ID": "1",
    "SHIPMATE_GITHUB_PRIVATE_KEY": PEM,
    "SHIPMATE_GITHUB_WEBHOOK_SECRET": "secret",
}


def read(folder, **environment):
    return SettingsReader(environment, folder, "PORT", "DATABASE_URL").server()


def test_every_problem_is_named_at_once_and_no_value_is_shown(tmp_path):
    with pytest.raises(CannotStart) as refusal:
        read(
            tmp_path,
            PORT="eighty",
            SHIPMATE_GITHUB_PRIVATE_KEY="hunter2",
            SHIPMATE_GITHUB_WEBHOOK_SECRET="  ",
            SHIPMATE_GITHUB_WEBHOOK_SECERT="hunter2",
            SHIPMATE_MODEL="hunter2",
            SHIPMATE_SANDBOX="docker",
            SHIPMATE_DATABASE_URL="mysql://me:hunter2@db/x",
            SHIPMATE_MAX_COST_USD="lots",
            SHIPMATE_ALLOWED_REPOS="shop",
        )
    message = str(refusal.value)
    names = "GITHUB_APP_ID GITHUB_PRIVATE_KEY GITHUB_WEBHOOK_SECRET MODEL SANDBOX DATABASE_URL"
    for name in [*names.split(), "MAX_COST_USD", "ALLOWED_REPOS"]:
        assert f"- SHIPMATE_{name} " in message
    assert "- PORT must be a whole number." in message
    assert "Did you mean SHIPMATE_GITHUB_WEBHOOK_SECRET?" in message
    assert "hunter2" not in message


@pytest.mark.parametrize(
    "written",
    [
        "app.pem",
        f'"{PEM}"',
        PEM.strip(),
        PEM.replace("\n", "\\n"),
        "'" + PEM.replace("\n", "\\r\\n") + "'",
        PEM.replace("\n", " "),
        base64.b64encode(PEM.encode()).decode(),
    ],
    ids=["path", "quoted", "bare", "escaped", "escaped crlf", "one line", "base64"],
)
def test_each_way_to_give_the_private_key(tmp_path, monkeypatch, written):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "app.pem").write_text(PEM, encoding="utf-16")
    (tmp_path / ".env").write_text(f"SHIPMATE_GITHUB_PRIVATE_KEY={written}\n")
    others = {name: value for name, value in GITHUB.items() if value != PEM}
    assert read(tmp_path, **others)[1].github_private_key.private_numbers() == KEY.private_numbers()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_dotenv_as_people_save_it(tmp_path, encoding):
    text = (
        "# café\r\nexport SHIPMATE_WORKERS = 7 # many\r\n\r\nSHIPMATE_MODEL_API_KEY='a${B}#c'\r\n"
    )
    (tmp_path / ".env").write_bytes(text.encode(encoding))
    settings, _ = read(tmp_path, **GITHUB)
    assert (settings.workers, settings.model_options.api_key) == (7, "a${B}#c")


def test_a_broken_line_is_named(tmp_path):
    (tmp_path / ".env").write_text("SHIPMATE_WORKERS=1\n\nSHIPMATE_PORT: 80\n")
    with pytest.raises(CannotStart, match="line 3, is not NAME=value"):
        read(tmp_path, **GITHUB)


def test_the_environment_beats_the_file_and_the_prefix_beats_the_plain_name(tmp_path):
    (tmp_path / ".env").write_text("SHIPMATE_PORT=1\n")
    assert read(tmp_path, **GITHUB, PORT="2")[0].port == 2
    assert read(tmp_path, **GITHUB, PORT="2", SHIPMATE_PORT="3")[0].port == 3


@pytest.mark.parametrize(
    ("given", "api"),
    [
        ("https://github.com/", "https://api.github.com"),
        ("https://api.github.com", "https://api.github.com"),
        ("https://git.example.com", "https://git.example.com/api/v3"),
        ("https://git.example.com/api/v3/", "https://git.example.com/api/v3"),
    ],
)
def test_one_setting_selects_the_server(tmp_path, given, api):
    assert read(tmp_path, **GITHUB, SHIPMATE_GITHUB_URL=given)[1].api_url == api
