"""Our spans as OpenTelemetry's. This is imported only when an exporter is set."""

from opentelemetry import trace
from opentelemetry.context import Context
from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
from opentelemetry.sdk.resources import SERVICE_NAME, OTELResourceDetector, Resource
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor
from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator

from core.tracing import Facts, Span


class Exporter:
    def __init__(self, url: str, service: str) -> None:
        resource = Resource.create({SERVICE_NAME: service}).merge(OTELResourceDetector().detect())
        # Not the global provider: through that, a model's library could send its prompts.
        self._provider = TracerProvider(resource=resource, shutdown_on_exit=False)
        self._provider.add_span_processor(BatchSpanProcessor(OTLPSpanExporter(url)))
        self._tracer = self._provider.get_tracer("shipmate")

    def start(self, name: str, parent: str | None) -> Span:
        above = TraceContextTextMapPropagator().extract({"traceparent": parent or ""}, Context())
        return _Recorded(self._tracer.start_span(name, above))

    def close(self) -> None:
        self._provider.shutdown()


class _Recorded(Span):
    def __init__(self, span: trace.Span) -> None:
        self._span, ids = span, span.get_span_context()
        self.traceparent = f"00-{ids.trace_id:032x}-{ids.span_id:016x}-{ids.trace_flags:02x}"

    def note(self, facts: Facts) -> None:
        self._span.set_attributes({k: v for k, v in facts.items() if v is not None})

    def fail(self, kind: str) -> None:
        self._span.set_attribute("error.type", str(kind))
        self._span.set_status(trace.StatusCode.ERROR)

    def end(self) -> None:
        self._span.end()
