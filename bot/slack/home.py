"""App Home: my tasks, and what waits for me."""

from bot.github.directory import Directory
from bot.slack import wording
from bot.slack.blocks import Block
from core.engine import views, waiting
from core.store import approvals, tasks
from core.store.db.database import Database
from core.store.db.transaction import Tx
from core.tasks import TaskView

_SHOWN = 15
_LOOKED_AT = 200


async def home_of(login: str, db: Database, directory: Directory, prefix: str) -> Block:
    def gather(tx: Tx) -> tuple[list[TaskView], list[TaskView]]:
        asking = [(tasks.get(tx, a.task_id), a) for a in approvals.all_open(tx, _LOOKED_AT)]
        decidable = [task for task, asked in asking if waiting.may_approve(tx, task, asked, login)]
        own = tasks.live_by(tx, login, _SHOWN)
        return [views.of_task(tx, t.id) for t in decidable], [views.of_task(tx, t.id) for t in own]

    decidable, own = await db.read(gather)
    repositories = {view.task.order.repository for view in (*decidable, *own)}
    allowed = {each for each in repositories if await directory.writable(each, login)}
    decidable, own = (
        [v for v in some if v.task.order.repository in allowed] for some in (decidable, own)
    )
    return wording.home(decidable[:_SHOWN], own, prefix)
