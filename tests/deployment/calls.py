"""Calls that these tests share, and a reader of metrics."""

from prometheus_client.parser import text_string_to_metric_families

SINGLE = "/v1/merton/calibrate"
FIRM = {"equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05}
STUDY = "/v1/studies/default-frequency"
KEY = "an-invented-key-0123456789"
BEARER = {"Authorization": f"Bearer {KEY}"}


def samples(client, name):
    response = client.get("/metrics")
    assert response.status_code == 200
    return [s for family in text_string_to_metric_families(response.text) for s in family.samples if s.name == name]


def metric(client, name, **labels):
    """The sum over the series that have these labels."""
    return sum(sample.value for sample in samples(client, name) if labels.items() <= sample.labels.items())
