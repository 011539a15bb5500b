"""The tables of firm histories."""

from sqlalchemy import Column, Table

from db.base import Identifier, Serial, metadata

firms = Table(
    "firms",
    metadata,
    Column("firm_key", Serial, primary_key=True),
    Column("firm_id", Identifier, nullable=False, unique=True),
    sqlite_autoincrement=True,
)
