"""A task's attempts."""

from bot.api.errors import ApiError, not_found
from bot.api.exchange import Answer, Exchange
from bot.api.routes.tasks import cancel
from bot.api.shapes import runs as shapes
from core.store import events, runs
from core.store.db.transaction import Tx
from core.tasks import Run, Task


def own_run(tx: Tx, x: Exchange) -> tuple[Run, Task]:
    if (run := runs.find(tx, x.parameters["run_id"])) is None:
        raise not_found("run")
    return run, x.own_task(tx, run.task_id)


async def list_runs(x: Exchange) -> Answer:
    task = await x.read(x.own_task)
    found = await x.read(lambda tx: runs.of_task(tx, task.id))
    return x.page_of_all(found, lambda run: shapes.run(run, task))


async def get_run(x: Exchange) -> Answer:
    return Answer(shapes.run(*await x.read(lambda tx: own_run(tx, x))))


async def cancel_run(x: Exchange) -> Answer:
    def command(tx: Tx) -> Answer:
        run, task = own_run(tx, x)
        if run.finished:
            raise ApiError(409, "ILLEGAL_TRANSITION", f"The run is already {run.state}.")
        return cancel(tx, x, task)

    return await x.commit(command)


async def list_steps(x: Exchange) -> Answer:
    run, _ = await x.read(lambda tx: own_run(tx, x))
    return x.page_of_all(shapes.steps(run, await x.read(lambda tx: events.of_run(tx, run))), dict)


async def get_pull_request(x: Exchange) -> Answer:
    if (record := shapes.pull_request(*await x.read(lambda tx: own_run(tx, x)))) is None:
        raise not_found("pull request")
    return Answer(record)
