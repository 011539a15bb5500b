"""Brings a database's schema up to this release's."""

import threading
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, func, select

from db.errors import DatabaseUnusable

_MIGRATION_LOCK = int.from_bytes(b"obligor")
# Alembic keeps the running migration in module globals.
_one_at_a_time = threading.Lock()


def alembic_config() -> Config:
    packaged = Path(__file__).parent / "migrations"
    folder = packaged if packaged.is_dir() else Path(__file__).parent.parent / "alembic"
    config = Config()
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


def newest_revision() -> str:
    return str(ScriptDirectory.from_config(alembic_config()).get_current_head())


def is_current(connection: Connection) -> bool:
    """Whether the schema is this release's. Raises if it is a later one's."""
    revision = MigrationContext.configure(connection).get_current_revision()
    known = [script.revision for script in ScriptDirectory.from_config(alembic_config()).walk_revisions()]
    if revision is not None and revision not in known:
        raise DatabaseUnusable(
            f"The database is newer than this release of Obligor: its schema is at revision {revision}, and this "
            f"release knows revisions up to {known[0]}. Upgrade Obligor, or name another database in "
            "OBLIGOR_DATABASE_URL."
        )
    return revision == known[0]


def upgrade(connection: Connection) -> None:
    """Run the missing migrations in the caller's transaction. Of several callers one does it and the rest wait."""
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
    if not is_current(connection):
        config = alembic_config()
        config.attributes["connection"] = connection
        with _one_at_a_time:
            command.upgrade(config, "head")
