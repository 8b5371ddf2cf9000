"""Bringing a database up to this release's schema."""

from pathlib import Path

import sqlalchemy as sa

MIGRATIONS = Path(__file__).with_name("migrations")
_NEWER = "Run the newer release that wrote it."
_FOREIGN = "It is another program's: give Shipmate a database of its own."


class NewerDatabase(Exception):
    pass


def known_versions() -> list[str]:
    return sorted(path.name.partition("_")[0] for path in MIGRATIONS.glob("versions/[0-9]*.py"))


def stored_version(connection: sa.Connection) -> str | None:
    if not sa.inspect(connection).has_table("alembic_version"):
        return None
    version: str | None = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
    return version


def migrate(connection: sa.Connection) -> None:
    known, current = known_versions(), stored_version(connection)
    if current == known[-1]:
        return
    if current is not None and current not in known:
        raise NewerDatabase(
            f"The database has schema {current}, and this release knows only up to {known[-1]}. "
            + (_NEWER if current.isdigit() else _FOREIGN)
        )

    if connection.dialect.name == "postgresql":  # Importing may take longer than a write may idle.
        connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = '2min'")
    # Alembic is slow to import, and most starts do not need it.
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, "head")
