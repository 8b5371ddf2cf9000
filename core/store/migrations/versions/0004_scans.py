"""A task's parent, and what its report is found by."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("tasks", sa.Column("parent", sa.Text()))
    op.add_column("tasks", sa.Column("findings", sa.Text()))
    op.create_index("tasks_by_parent", "tasks", ["parent"])
