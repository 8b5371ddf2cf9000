"""Notes, campaigns and schedules."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_SERIAL = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def upgrade() -> None:
    op.create_table(
        "notes",
        sa.Column("id", _SERIAL, primary_key=True),
        sa.Column("repository", sa.Text(), nullable=False, index=True),
        sa.Column("record", sa.JSON(), nullable=False),
        sqlite_autoincrement=True,
    )
