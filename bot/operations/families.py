"""Every metric, with its name and meaning. No label holds a repository, a person or a task."""

from collections.abc import Iterator, Mapping
from itertools import accumulate

from prometheus_client.core import HistogramMetricFamily, Metric

from core.budget import MICROS
from core.store import load, schema, tallies
from core.store.db.transaction import Tx
from core.store.tallies import WAIT_BUCKETS, Tally, Totals

_LANES = (
    (schema.inbox, ("github", "slack")),
    (schema.outbox, ("github", "slack", "publish", "notify")),
)
_Samples = Mapping[tuple[str, ...], float]


def stored(tx: Tx) -> list[Metric]:
    totals = tallies.totals(tx)
    return [*_load(tx), _waits(totals), *_counters(totals)]


def quota(remaining: Mapping[str, int]) -> Metric:
    meaning = "Calls left at GitHub for the installation that has fewest."
    return _gauge("github_quota_remaining", meaning, _by_one(remaining), "resource")


def _load(tx: Tx) -> Iterator[Metric]:
    queued, live = load.queued_runs(tx), load.tasks_by_status(tx)
    yield _gauge("queue_depth", "Runs that wait for a worker.", {(): queued.size})
    yield _gauge("queue_oldest_seconds", "The longest wait among them.", {(): queued.seconds})
    yield _gauge("tasks_in_progress", "Tasks that have not ended.", _by_one(live), "status")
    for queue, lanes in _LANES:
        backlogs = load.jobs(tx, queue, lanes).items()
        sizes: _Samples = {(lane,): backlog.size for lane, backlog in backlogs}
        lags: _Samples = {(lane,): backlog.seconds for lane, backlog in backlogs}
        yield _gauge(f"{queue.name}_depth", "Jobs that are due and not done.", sizes, "lane")
        yield _gauge(f"{queue.name}_lag_seconds", "How late the oldest job is.", lags, "lane")


def _waits(totals: Totals) -> Metric:
    bounds = [*map(str, WAIT_BUCKETS), "+Inf"]
    counts = accumulate(totals[Tally.WAITS].get((bound,), 0) for bound in bounds)
    return HistogramMetricFamily(
        "shipmate_queue_wait_seconds",
        "How long runs waited for a worker.",
        buckets=list(zip(bounds, counts, strict=True)),
        sum_value=totals[Tally.WAITED_MS].get((), 0) / 1000,
    )


def _counters(totals: Totals) -> Iterator[Metric]:
    def from_zero(tally: Tally, *labels: str) -> _Samples:
        """Prometheus sees no increase in a series' first sample."""
        return {**{(label,): 0 for label in labels}, **totals[tally]}

    created, ended = totals[Tally.CREATED], totals[Tally.ENDED]
    micros = from_zero(Tally.MICROS, "billed", "reserved")
    dollars = {basis: amount / MICROS for basis, amount in micros.items()}
    tokens = from_zero(Tally.TOKENS, "input", "output")
    lost = from_zero(Tally.GIVEN_UP, "inbox", "outbox")
    yield _counter("tasks_created", "Tasks accepted.", created, "workflow", "channel")
    yield _counter("tasks_ended", "Endings of tasks.", ended, "workflow", "status", "cause")
    yield _counter("model_cost_usd", "Dollars spent on model calls.", dollars, "basis")
    yield _counter("model_tokens", "Tokens billed.", tokens, "direction")
    yield _counter("jobs_given_up", "Deliveries and posts that failed for good.", lost, "queue")


def _by_one(values: Mapping[str, int]) -> _Samples:
    return {(label,): value for label, value in values.items()}


def _gauge(name: str, meaning: str, samples: _Samples, *labels: str) -> Metric:
    return _filled(Metric(f"shipmate_{name}", meaning, "gauge"), "", samples, labels)


def _counter(name: str, meaning: str, samples: _Samples, *labels: str) -> Metric:
    return _filled(Metric(f"shipmate_{name}", meaning, "counter"), "_total", samples, labels)


def _filled(family: Metric, suffix: str, samples: _Samples, labels: tuple[str, ...]) -> Metric:
    for values, number in samples.items():
        family.add_sample(family.name + suffix, dict(zip(labels, values, strict=True)), number)
    return family
