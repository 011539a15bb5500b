"""The query options that choose a batch's columns: `outputs` and `echo`."""

from collections.abc import Mapping, Sequence

from schemas.tables import TableOptions
from services.inputs.columns import Column
from services.inputs.errors import InvalidInput, suggestion
from services.tables.column_options import is_listed
from services.tables.header_text import columns_found

VERDICT_COLUMNS = ("status", "message", "warning_codes")  # which always come, so that no failure or warning is missed
_ALL, _NONE = ("all", "true"), ("none", "false", "")


def chosen_outputs(options: TableOptions, outputs: Mapping[str, Column]) -> list[Column]:
    """In the caller's order."""
    if options.outputs is None:
        return list(outputs.values())
    for name in options.outputs:
        if name not in outputs and name not in VERDICT_COLUMNS:
            detail = f"outputs names {name[:100]}, which is no output. {suggestion(name, outputs)}"
            raise InvalidInput(f"{detail} Your own columns are chosen with echo.", field="outputs")
    return [outputs[name] for name in dict.fromkeys(options.outputs) if name in outputs]


def echoed_columns(options: TableOptions, headers: Sequence[str], matched: Mapping[str, str]) -> set[str]:
    """Those of the table's headers that go back. Each is listed by its header, or by the input that it holds."""
    entries = options.echo
    word = ",".join(entries or ()).lower()
    if entries is None or word in _ALL:
        return set(headers)
    if word in _NONE:
        return set()
    for entry in entries if headers else ():  # an empty JSON array has no way to name its columns
        if entry not in matched and not any(is_listed(entry, header.split(",")) for header in headers):
            raise InvalidInput(f"echo names {entry[:100]}, which is no column. {columns_found(headers)}", field="echo")
    by_input = {matched[entry] for entry in entries if entry in matched}
    return by_input | {header for header in headers if is_listed(header, entries)}
