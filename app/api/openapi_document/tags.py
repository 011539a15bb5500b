"""The order of the document, and what each tag means."""

from app.api.openapi_document.references import Json, operations

_GROUPS = {
    "Start here": {
        "credit": "The credit score: a firm's default probability, implied rating and fair spreads, fitted to real "
        "defaults. Also its stress test, its term structure and a refit on your own data.",
        "firms": "The store: keep firms' figures by date, calibrate them, and read their histories and the watchlist.",
        "portfolio": "A portfolio's losses from defaults.",
    },
    "Market quotes": {
        "bonds": "A bond's price, yield, spread and returns, and the volatility that its issuer's equity implies.",
        "cds": "CDS upfronts and spreads, hazard curves, and the volatility that the name's equity implies.",
        "rates": "Zero curves from par yields or swap rates, and a model of the short rate.",
        "options": "Implied volatilities of equity options, and the default risk that their skew implies.",
    },
    "Models": {
        "merton": "Merton's model, in which a firm defaults if its assets are below its debt at maturity.",
        "black-cox": "Black and Cox's model, in which a firm defaults when its assets first touch a barrier.",
        "creditgrades": "CreditGrades: a CDS spread and its equity hedge, with an uncertain default barrier.",
        "leland": "Leland's models, in which shareholders choose when to default.",
        "ecr": "Empirical credit risk: how a bond moves with rates and with its issuer's equity, given its spread.",
    },
    "Research": {
        "series": "Asset volatility from a history of equity values, and tests of mean reversion.",
        "studies": "Backtests, regressions and comparisons of models with the market, on your own data.",
    },
    "Running the service": {
        "jobs": "Any calculation in the background, for work past a direct call's limits. Submit it, follow it, "
        "and fetch its result.",
        "service": "Health checks and metrics.",
    },
}
_DESCRIPTIONS = {
    "list_jobs": "Newest first. A read-only key sees only its own jobs.",
    "get_job": "Ask until `status` is `done`, `failed` or `cancelled`, and then fetch the result.",
    "health_health_get": "For a liveness probe. It needs no key, and does not ask the database.",
    "ready_ready_get": "For a readiness probe. It needs no key, and gives 503 until calls can be answered at speed.",
    "metrics_metrics_get": "Counts and timings of calls, in Prometheus's text format.",
}


def explain(document: Json) -> None:
    tags = {name: text for group in _GROUPS.values() for name, text in group.items()}
    document["tags"] = [{"name": name, "description": text} for name, text in tags.items()]
    document["x-tagGroups"] = [{"name": name, "tags": list(group)} for name, group in _GROUPS.items()]
    for operation in operations(document):
        if description := _DESCRIPTIONS.get(operation["operationId"]):
            operation.setdefault("description", description)
