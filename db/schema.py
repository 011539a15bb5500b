"""Brings a database's schema up to this release's."""

import threading
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, func, inspect, select, text

from db import tables
from db.errors import DatabaseUnusable
from db.jobs import tables as job_tables

_MIGRATION_LOCK = int.from_bytes(b"obligor")
_FIRST_TABLES = {tables.firms.name, tables.observations.name, tables.calibrations.name}
_MISSING_PRIVILEGES = text("""
    SELECT name
    FROM unnest(CAST(:names AS text[])) name, unnest(ARRAY['SELECT', 'INSERT', 'UPDATE', 'DELETE']) privilege
    WHERE NOT has_table_privilege(to_regclass(name), privilege)
    UNION SELECT objid::regclass::text FROM pg_depend JOIN pg_sequence ON seqrelid = objid
    WHERE deptype = 'a' AND refobjid IN (SELECT to_regclass(name) FROM unnest(CAST(:names AS text[])) name)
    AND NOT has_sequence_privilege(seqrelid, 'USAGE, UPDATE') ORDER BY 1
""")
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
    revisions = MigrationContext.configure(connection).get_current_heads()
    if revisions and not set(inspect(connection).get_table_names()) >= _FIRST_TABLES:
        raise DatabaseUnusable(
            "The database belongs to another application: it has that one's alembic_version table, and none of "
            "Obligor's. Name an empty database in OBLIGOR_DATABASE_URL, or an empty schema by adding "
            "?options=-csearch_path%3DNAME."
        )
    revision = revisions[0] if revisions else None
    known = [script.revision for script in ScriptDirectory.from_config(alembic_config()).walk_revisions()]
    if revision is not None and revision not in known:
        raise DatabaseUnusable(
            f"The database is newer than this release of Obligor: its schema is at revision {revision}, and this "
            f"release knows revisions up to {known[0]}. Upgrade Obligor, or name another database in "
            "OBLIGOR_DATABASE_URL."
        )
    return revision == known[0]


def require_privileges(connection: Connection) -> None:
    """Or the service would start, and then fail call by call."""
    names = list(job_tables.jobs.metadata.tables)
    if connection.dialect.name == "postgresql" and (
        lacking := connection.scalars(_MISSING_PRIVILEGES, {"names": names}).all()
    ):
        raise DatabaseUnusable(
            f"The database's role lacks privileges on {', '.join(lacking)}. Grant it SELECT, INSERT, UPDATE and DELETE "
            "on Obligor's tables, and USAGE on their sequences."
        )


def upgrade(connection: Connection) -> None:
    """Run the missing migrations in the caller's transaction. Of several callers one does it and the rest wait."""
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
    if not is_current(connection):
        config = alembic_config()
        config.attributes["connection"] = connection
        with _one_at_a_time:
            command.upgrade(config, "head")
