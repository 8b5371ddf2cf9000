from tests.conversations.dashboard.conftest import maintainer, viewers  # noqa: F401
