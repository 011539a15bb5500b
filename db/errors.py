"""The two ways in which a database can fail its callers."""


class DatabaseUnavailable(Exception):
    """The database is down, hanging, full or busy. The same call may work later."""


class DatabaseUnusable(Exception):
    """The URL or the schema is not one that this release can work with. Waiting will not help."""
