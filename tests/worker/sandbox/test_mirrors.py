import pytest

from tests.worker.sandbox.bench import write
from worker.sandbox.mirrors import loopback_servers, mirror_variables


@pytest.mark.parametrize(
    ("name", "on_host", "carried"),
    [
        ("GOPROXY", "https://a:b@go.test,direct", "https://go.test,direct"),
        ("UV_INDEX", "own=https://a:b@c@one.test/x?key=1 file:///wheels", "https://one.test/x"),
        ("UV_INDEX_URL", "https://one.test/Zx81kQp0aLm3Vb7t/simple", None),
        ("UV_INDEX_URL", "https://user:pass/word@one.test/simple", None),
        ("UV_INDEX_URL", "https://user:pass,word@one.test/simple", "https://one.test/simple"),
        ("UV_INDEX_URL", "https://[broken", None),
        ("UV_INDEX_OWN_PASSWORD", "hunter2", None),
    ],
)
def test_an_address_carries_over_and_a_secret_does_not(name, on_host, carried):
    assert mirror_variables({name: on_host}, {}).get(name) == carried


def test_files_give_way_to_the_environment_and_that_to_the_operator(tmp_path):
    write(tmp_path / ".npmrc", "registry=https://file.test/\r\n//file.test/:_authToken=hunter2\r\n")
    write(tmp_path / ".pip/pip.conf", "[global]\nindex_url = https://file.test/simple\n")
    write(tmp_path / ".config/pip/pip.conf", "not a configuration")
    host = {"HOME": str(tmp_path)}
    found = mirror_variables(host, {})
    assert found["npm_config_registry"] == "https://file.test/"
    assert found["UV_DEFAULT_INDEX"] == found["PIP_INDEX_URL"] == "https://file.test/simple"
    assert "hunter2" not in str(found)
    host["NPM_CONFIG_REGISTRY"] = "https://host.test/"
    assert mirror_variables(host, {})["npm_config_registry"] == "https://host.test/"
    given = {"npm_config_registry": "https://a:b@given.test/"}
    assert mirror_variables(host, given)["npm_config_registry"] == "https://a:b@given.test/"


def test_servers_on_loopback_are_picked_out():
    variables = {"A": "http://localhost:81/a,https://[::1]/", "B": "http://a.test http://[x"}
    assert loopback_servers(variables) == [("localhost", 81), ("::1", 443)]
