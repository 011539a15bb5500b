"""Rewrites docs/openapi.json and the client's typed methods, unless a release's programs would break."""

import gzip
import json
import sys
from pathlib import Path
from typing import Any

from app.api.application import create_app
from app.settings import Settings
from scripts.client_methods import client_files
from scripts.openapi_breaks import breaks

ROOT = Path(__file__).parent.parent
COMMITTED = ROOT / "docs" / "openapi.json"


def current() -> dict[str, Any]:
    document: dict[str, Any] = json.loads(json.dumps(create_app(Settings(api_keys=None)).openapi()))
    return document


def released() -> dict[str, dict[str, Any]]:
    """Each release's own document."""
    files = sorted(ROOT.glob("tests/release/*/openapi.json.gz"))
    return {file.parent.name: json.loads(gzip.decompress(file.read_bytes())) for file in files}


def generated(document: dict[str, Any]) -> dict[Path, str]:
    return {COMMITTED: as_text(document) + "\n"} | client_files(document)


def as_text(node: Any, indent: str = "") -> str:
    """JSON in which a reference, a field or a list of plain values takes one line."""
    if not _holds_object(node):
        return json.dumps(node, ensure_ascii=False)
    inner = indent + " "
    if isinstance(node, list):
        return "[\n" + ",\n".join(inner + as_text(item, inner) for item in node) + f"\n{indent}]"
    lines = (f"{inner}{json.dumps(key)}: {as_text(value, inner)}" for key, value in node.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def _holds_object(node: Any) -> bool:
    parts = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    return any(isinstance(part, dict) or _holds_object(part) for part in parts)


def main() -> None:
    document = current()
    if found := [f"{release}: {fault}" for release, old in released().items() for fault in breaks(old, document)]:
        sys.exit("\n".join(["This would break clients:", *found]))
    for path, text in generated(document).items():
        path.write_text(text, "utf-8")


if __name__ == "__main__":
    main()
