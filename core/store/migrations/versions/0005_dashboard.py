"""What the dashboard finds tasks by and draws its charts from, filled from the stored tasks."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_OPENS = """workflow IN ('coding/new-task-v1', 'coding/planned-task-v1', 'security/fix-v1')
    AND json_extract("order", '$.pull_request') IS NULL"""
_OPENED = f"{_OPENS} AND json_extract(publication, '$.number') IS NOT NULL"
TALLY = f"""
INSERT INTO daily_totals (repository, day, name, amount)
SELECT repository, CAST(at / 86400 AS INTEGER) AS day, name, sum(amount) FROM (
    SELECT repository, at, 'spent' AS name, micros AS amount
        FROM ledger JOIN tasks ON tasks.id = task_id
    UNION ALL SELECT repository, created_at, 'begun', 1 FROM tasks WHERE {_OPENS}
    UNION ALL SELECT repository, coalesce(completed_at, updated_at), 'proposed', 1
        FROM tasks WHERE {_OPENED}
    UNION ALL SELECT repository, merged_at, 'merged', 1
        FROM tasks WHERE {_OPENED} AND merged_at IS NOT NULL
    UNION ALL SELECT repository, completed_at, 'failed:' || json_extract(failure, '$.cause'), 1
        FROM runs WHERE state IN ('FAILED', 'EXPIRED')
        AND (json_extract(failure, '$.cause') != 'worker_lost'
            OR seq IN (SELECT max(seq) FROM runs GROUP BY task_id))
) WHERE name IS NOT NULL AND at IS NOT NULL GROUP BY repository, day, name
"""
_REPOSITORIES = """
INSERT INTO repositories (key, record, used_at)
SELECT repository, json_extract("order", '$.subject.repository'), created_at FROM tasks
WHERE seq IN (SELECT max(seq) FROM tasks GROUP BY repository)
"""
_FOR_READERS = """
UPDATE tasks SET for_readers = 1 WHERE workflow NOT LIKE 'security/%'
AND json_extract("order", '$.thread.number') IS NOT NULL
"""


def upgrade() -> None:
    op.create_table(
        "daily_totals",
        sa.Column("repository", sa.Text(), primary_key=True),
        sa.Column("day", sa.Integer(), primary_key=True),
        sa.Column("name", sa.Text(), primary_key=True),
        sa.Column("amount", sa.BigInteger(), nullable=False),
    )
    op.create_table(
        "repositories",
        sa.Column("key", sa.Text(), primary_key=True),
        sa.Column("record", sa.JSON(), nullable=False),
        sa.Column("used_at", sa.Double(), nullable=False),
    )
    op.add_column(
        "tasks", sa.Column("for_readers", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    if op.get_bind().dialect.name == "sqlite":  # No other kind of database can have older tasks.
        for statement in (TALLY, _REPOSITORIES, _FOR_READERS):
            op.get_bind().exec_driver_sql(statement)
    shown_by = ["repository", "seq", "status", "workflow", "owner", "for_readers"]
    op.create_index("tasks_to_show", "tasks", shown_by)
    failed = sa.text("error IS NOT NULL")
    for queue in ("inbox", "outbox"):
        op.create_index(
            f"{queue}_failed", queue, ["id"], sqlite_where=failed, postgresql_where=failed
        )
