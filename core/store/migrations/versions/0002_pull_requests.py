"""What is remembered of pull requests, and when a task's was merged."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "pulls",
        sa.Column("thread", sa.Text(), primary_key=True),
        sa.Column("record", sa.JSON(), nullable=False),
    )
    op.add_column("tasks", sa.Column("merged_at", sa.Double()))
