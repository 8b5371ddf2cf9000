import aiohttp
import pytest
from aiohttp.test_utils import RawTestServer
from slack_sdk.web.async_client import AsyncWebClient

from playground.server import Playground
from tests.playground.slack_app import SlackApp
from tests.playground.world import Clock, open_world, rsa_key


@pytest.fixture
async def world(tmp_path):
    async with open_world(tmp_path) as world:
        yield world


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
async def playground(tmp_path, clock):
    async with Playground(tmp_path, now=clock, private_key=rsa_key("app")[1]) as playground:
        yield playground


@pytest.fixture
async def session():
    async with aiohttp.ClientSession() as session:
        yield session


@pytest.fixture
def slack(playground):
    return playground.slack


@pytest.fixture
async def app(slack, session):
    app = SlackApp(AsyncWebClient(slack.bot_token, base_url=slack.api_url, session=session))
    app.client.proxy = None
    async with RawTestServer(app.receive) as receiver:
        slack.request_url = str(receiver.make_url("/"))
        yield app
