"""Traces, as a collector receives them."""

import sys

import pytest
from aiohttp import web
from aiohttp.test_utils import RawTestServer
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest

from bot.operations import traces
from bot.settings.loading import CannotStart
from tests.conversations.workers.fleet import Fleet
from tests.support import shop
from tests.support.api import Api
from tests.support.model import KEY, calls
from tests.support.shop import DONE, MEND

ENDPOINT = "OTEL_EXPORTER_OTLP_ENDPOINT"


@pytest.fixture
async def collector():
    async def receive(request):
        assert request.path == "/v1/traces"
        server.raw += (body := await request.read())
        for source in ExportTraceServiceRequest.FromString(body).resource_spans:
            service = {a.key: a.value.string_value for a in source.resource.attributes}
            server.spans += [
                (service["service.name"], span) for s in source.scope_spans for span in s.spans
            ]
        return web.Response()

    async with RawTestServer(receive) as server:
        server.raw, server.spans, server.variables = b"", [], {ENDPOINT: str(server.make_url(""))}
        yield server


async def test_a_task_is_one_trace_across_the_server_and_a_remote_worker(collector, idle_team):
    team = idle_team
    team.model.will(calls("made_up_by_the_model"), MEND, DONE)
    await team.playground.add_repository(shop.NAME, files=shop.FILES)
    await team.start(workers=0, environment=collector.variables)
    async with Fleet(team) as fleet:
        await fleet.start(variables=collector.variables)
        task = await (await Api.of(team)).submit(task_description="A private wish.", wait=True)
    await team.stop()

    spans = {span.span_id: span for _, span in collector.spans}
    assert {span.trace_id.hex() for span in spans.values()} == {task["otel_trace_id"]}
    tree = {
        (service, span.parent_span_id and spans[span.parent_span_id].name, span.name)
        for service, span in collector.spans
    }
    assert tree >= {
        ("shipmate", b"", "task"),
        ("shipmate-worker", "task", "run"),
        ("shipmate-worker", "run", "step checkout"),
        ("shipmate-worker", "run", "step agent"),
        ("shipmate-worker", "step agent", "chat anthropic:claude-sonnet-4-6"),
        ("shipmate-worker", "step agent", "execute_tool edit_file"),
        ("shipmate", "task", "step publish"),
    }
    assert [span.name for span in spans.values() if span.status.code] == ["execute_tool unknown"]
    for private in (KEY, fleet.token, "private wish", "made_up", "calc.py"):
        assert private.encode() not in collector.raw


async def test_a_trace_that_is_not_sampled_has_no_id(collector, team, monkeypatch):
    monkeypatch.setenv("OTEL_TRACES_SAMPLER", "always_off")
    await team.playground.add_repository(shop.NAME, files=shop.FILES)
    await team.restart(workers=0, environment=collector.variables)
    assert (await (await Api.of(team)).submit())["otel_trace_id"] is None
    await team.stop()
    assert collector.spans == []


@pytest.mark.parametrize(
    ("variables", "said"),
    [
        ({}, r"pip install '\.\[otel\]'"),
        ({ENDPOINT: "127.0.0.1:4318"}, "ENDPOINT must be an http or https URL"),
        ({"OTEL_TRACES_EXPORTER": "zipkin"}, "must be otlp or none"),
        ({"OTEL_EXPORTER_OTLP_PROTOCOL": "grpc"}, "PROTOCOL must be http/protobuf"),
    ],
)
async def test_what_cannot_be_exported_is_said_at_the_start(
    collector, monkeypatch, variables, said
):
    monkeypatch.setitem(sys.modules, "bot.operations.otel", None)
    with pytest.raises(CannotStart, match=said):
        async with traces.exporting(collector.variables | variables, "shipmate"):
            pass
    for off in ({"OTEL_TRACES_EXPORTER": "none"}, {"OTEL_SDK_DISABLED": "true"}):
        async with traces.exporting(collector.variables | variables | off, "shipmate"):
            pass
