"""Sets today's answer against a recorded one. It may have more fields and warnings, and other words; nothing else."""

import base64
import csv
import gzip
import io
import json
import math
import tomllib
from fnmatch import fnmatchcase
from pathlib import Path

HERE = Path(__file__).parent
RELEASES = sorted(path.parent.name for path in HERE.glob("*/surface.json"))
CORRECTIONS = [
    correction
    for path in sorted(HERE.glob("corrections/*.toml"))
    for correction in tomllib.loads(path.read_text("utf-8"))["correction"]
]
_PROSE = ("message", "detail")
# Vector instructions differ between machines in the last digits, and an iterated fit carries that a little further.
_TOLERANCE = 1e-7


def recorded(release, name):
    return gzip.decompress((HERE / release / f"{name}.gz").read_bytes())


def calls(release, name):
    return json.loads(recorded(release, f"{name}.json"))


def replay(client, call, tolerance=_TOLERANCE):
    """The paths at which today's answer differs, as in `points.3.spread_bp`, each with both values."""
    response = client.request(
        call["method"], call["url"], content=base64.b64decode(call["body"]), headers=call["headers"]
    )
    media_type = response.headers["content-type"].partition(";")[0]
    if (response.status_code, media_type) != (call["status"], call["media_type"]):
        return {"http_status": (call["status"], response.status_code, response.text[:300])}
    return dict(differences(_parsed(call["answer"], media_type), _parsed(response.text, media_type), tolerance))


def differences(old, new, tolerance=_TOLERANCE, path=()):
    name = ".".join(map(str, path))
    if path[-1:] == ("warnings",) and isinstance(old, list):
        lost = {warning["code"] for warning in old} - {warning["code"] for warning in new}
        yield from ((f"{name}.{code}", (code, None)) for code in lost)
    elif path[-1:] == ("ignored_columns",):  # a set of names, whose order says nothing
        yield from differences(sorted(old), sorted(new), tolerance, (*path, "sorted"))
    elif isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield ".".join(map(str, (*path, key))), (value, "gone")
            elif key not in _PROSE:
                yield from differences(value, new[key], tolerance, (*path, key))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for place, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, tolerance, (*path, place))
    elif isinstance(old, float) and isinstance(new, float):
        if not math.isclose(old, new, rel_tol=tolerance):
            yield name, (old, new)
    elif old != new:
        yield name, (old, new)


def is_corrected(correction, call, path):
    route = call["url"].partition("?")[0].removeprefix("/v1/")
    return _matches(route, correction["routes"]) and _matches(path, correction["fields"])


def _matches(text, patterns):
    return any(fnmatchcase(text, pattern) for pattern in patterns)


def _parsed(text, media_type):
    if media_type != "text/csv":
        return json.loads(text)
    # By name and by place, as a program may read a column either way.
    lines = list(csv.reader(io.StringIO(text)))
    rows = [{name: _cell(cell) for name, cell in zip(lines[0], line, strict=True)} for line in lines[1:]]
    return {"columns": dict(enumerate(lines[0])), **dict(enumerate(rows)), "rows": len(rows)}


def _cell(text):
    try:
        return float(text)
    except ValueError:
        return text
