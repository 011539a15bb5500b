"""The ways in which a database can fail its callers."""


class DatabaseUnavailable(Exception):
    """The database is down, hanging, full or busy. The same call may work later."""


class DatabaseFull(DatabaseUnavailable):
    """Its disk has no room for the write."""

    def __init__(self) -> None:
        super().__init__("The database's disk is full.")


class DatabaseUnusable(Exception):
    """The URL or the schema is not one that this release can work with. Waiting will not help."""
