"""The credit score's operations."""

from services.operations.declarations import Operation

OPERATIONS: tuple[Operation, ...] = ()
