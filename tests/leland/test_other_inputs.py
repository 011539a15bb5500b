"""Split debt, and the maturity of the bond that is priced."""

import pytest

FIRM = {"equity": 60, "equity_vol": 0.45, "rate": 0.04}
ASSETS = {"asset_value": 100, "asset_vol": 0.25, "payout_rate": 0.02, "rate": 0.04}
PARTS = {"short_term_debt": 20, "long_term_debt": 30}


@pytest.mark.parametrize(("route", "firm"), [("calibrate", FIRM), ("price", ASSETS), ("term-structure", FIRM)])
def test_all_of_a_split_debt_counts(client, route, firm):
    whole, split = (client.post(f"/v1/leland/{route}", json=firm | debt).json() for debt in ({"debt": 50}, PARTS))
    assert split == whole | {"inputs": whole["inputs"] | PARTS}
    assert (
        client.post(f"/v1/leland/{route}", json=firm | {"short_term_debt": 20}).json()["errors"][0]["field"] == "debt"
    )


def test_a_table_of_split_debts(client):
    table = "debt,short_term_debt,long_term_debt\n50,,\n,20,30\n,20,\n"
    whole, split, half = client.post("/v1/leland/calibrate/batch", params=FIRM, content=table).json()
    assert (split["spread_bp"], split["warning_codes"]) == (whole["spread_bp"], None)
    assert half["message"].startswith("Give either debt, or both short_term_debt and long_term_debt.")


@pytest.mark.parametrize(("route", "firm"), [("calibrate", FIRM), ("price", ASSETS)])
def test_each_bond_has_the_spread_of_its_own_maturity(client, route, firm):
    firm = firm | {"debt": 50}
    curve = client.post("/v1/leland/term-structure", json=firm | {"maturities": [2, 8.5, 20]}).json()
    rows = client.post(f"/v1/leland/{route}/batch", params=firm, content="bond,maturity\nA,2\nB,\nC,20\n").json()
    assert [row["spread_bp"] for row in rows] == pytest.approx([point["spread_bp"] for point in curve["points"]])
    assert len({row["pd_physical"] for row in rows}) == 1  # which is to the horizon
