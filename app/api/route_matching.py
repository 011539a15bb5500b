"""Finds a request's routes where the router has not: it stops at the first, and never sees an early refusal."""

from fastapi.routing import iter_route_contexts
from starlette.routing import Match, Mount, Route
from starlette.types import Scope


def route_template(scope: Scope) -> str:
    """One of a fixed set of names, so that no caller can add a series to the metrics."""
    route = scope.get("route") or next(iter(_routes_at(scope)), None)
    return route.path_format if route else "unmatched"


def allowed_methods(scope: Scope) -> list[str]:
    return sorted({method for route in _routes_at(scope) for method in getattr(route, "methods", ())})


def _routes_at(scope: Scope) -> list[Route | Mount]:
    """Those that take the request's path, and first those that also take its method."""
    scope = {**scope, "root_path": ""}  # which a folder of files has set to its own path
    routes = (context.original_route for context in iter_route_contexts(scope["app"].routes))
    found = [(route.matches(scope)[0], route) for route in routes if isinstance(route, Route | Mount)]
    return [route for wanted in (Match.FULL, Match.PARTIAL) for match, route in found if match == wanted]
