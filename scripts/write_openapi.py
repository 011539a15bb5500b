"""Rewrites docs/openapi.json, unless the change would break a program written against it."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from app.api.application import create_app
from app.settings import Settings

COMMITTED = Path(__file__).parent.parent / "docs" / "openapi.json"
_PROSE = ("description", "summary", "title", "example", "examples", "info", "tags", "x-unit", "x-whole-call")


def current() -> dict[str, Any]:
    document: dict[str, Any] = json.loads(json.dumps(create_app(Settings(api_keys=None)).openapi()))
    return document


def breaks(old: Any, new: Any, path: str = "") -> Iterator[str]:
    """What the old document promised and the new one does not. Additions and rewording are no break."""
    key = path.rpartition(" ")[2]
    is_request = "requestBody" in path or "parameters" in path
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in old.items():
            if name in _PROSE and key != "properties":
                continue
            yield from breaks(value, new[name], f"{path} {name}") if name in new else [f"{path} {name} is gone"]
        if is_request and key != "properties" and "required" not in old and new.get("required"):
            yield f"{path} requires more"
    elif key == "parameters":
        before, after = ({entry["name"]: entry for entry in entries} for entries in (old, new))
        yield from breaks(before, after, f"{path} by name")
        yield from (f"{path} requires {name}" for name in after.keys() - before if after[name].get("required"))
    elif key in ("required", "enum", "x-synonyms") and isinstance(old, list):
        lost = set(new) - set(old) if key == "required" and is_request else set(old) - set(new)
        yield from (f"{path} changes for {name}" for name in sorted(lost, key=str))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for position, pair in enumerate(zip(old, new, strict=True)):
            yield from breaks(*pair, f"{path} {position}")
    elif key in ("minimum", "maximum") and (new <= old if key == "minimum" else new >= old):
        return  # a wider bound refuses nothing that was taken
    elif old != new:
        yield f"{path} was {old!r}, and is {new!r}"


def main() -> None:
    document = current()
    if COMMITTED.exists() and (found := list(breaks(json.loads(COMMITTED.read_text("utf-8")), document))):
        sys.exit("\n".join(["This would break clients:", *found]))
    COMMITTED.write_text(json.dumps(document, indent=1, ensure_ascii=False) + "\n", "utf-8")


if __name__ == "__main__":
    main()
