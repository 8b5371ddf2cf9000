import pytest

from tests.support import shop
from tests.support.git_host import PAGES, READ, WRITE, open_git_host
from tests.support.workspace import Workspace


@pytest.fixture
async def host(tmp_path):
    async with open_git_host(tmp_path / "host", shop.FILES) as host:
        yield host


@pytest.fixture
def remotes_file(host, tmp_path):
    """One repository, registered in several ways."""
    login = f"url: {host.url}, username: robot, writers: [Maintainer]"
    file = tmp_path / "remotes.yml"
    file.write_text(
        f"acme/lab: {{{login}, kind: gitlab, web_url: {PAGES},\n"
        f"  read_token: {READ}, write_token: {WRITE}}}\n"
        f"acme/plain: {{url: {host.path}, writers: '*'}}\n"
        f"acme/unreadable: {{{login}, write_token: {WRITE}}}\n"
        f"acme/closed: {{url: {host.path}}}\n"
    )
    return file


@pytest.fixture
async def workspace(idle_team, remotes_file):
    idle_team.model.will(shop.MEND, shop.DONE)
    workspace = Workspace(idle_team)
    await workspace.start(git_remotes_file=remotes_file)
    return workspace
