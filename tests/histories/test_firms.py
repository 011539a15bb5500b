import pytest

from tests.histories.sample_firms import calibrate, column, firm, history, ok, refused, send, stored, upload, url

ODD_IDS = [
    *("BRK.B", "007", "7", "O'Neil", "BRK/B", "A/history", "50%", "%2F", "a b", "A,B", 'say "x"', "NA", "null", "1e5"),
    *("Société", "トヨタ", "a", "A", "x?y#z", "\\N", "'; DROP TABLE firms; --", "😀" * 200),
]


def test_a_firm_is_created_replaced_and_deleted(api):
    created = api.put(url("A"), json={"name": "Acme", "sector": "Retail", "rating": "BBB"})
    assert (created.status_code, created.headers["location"]) == (201, "/v1/firms/A")
    upload(api, firm(12))
    calibrate(api, window=10)
    replaced = api.put(url("A"), json={"name": "Acme plc"})
    assert replaced.status_code == 200
    found = ok(api.get(url("A")))
    assert found == replaced.json()
    assert (found["name"], found["sector"], found["created_at"]) == ("Acme plc", None, created.json()["created_at"])
    assert (found["observations"], found["first_date"], found["last_date"]) == (12, "2020-01-01", "2020-01-16")

    assert api.delete(url("A")).status_code == 204
    for rest in ("", "/history", "/observations", "/calibrations", "/mean-reversion"):
        assert refused(api.get(url("A", rest)), 404)["code"] == "not_found"
    refused(api.delete(url("A")), 404)
    refused(api.post(url("A", "/calibrations")), 404)
    reborn = ok(api.put(url("A")))
    assert (reborn["observations"], reborn["latest"], history(api)) == (0, None, [])


def test_ids_stay_as_they_are(api):
    upload(api, [{"firm_id": name, "date": "2020-01-01", "equity": n} for n, name in enumerate(ODD_IDS)])
    assert column(ok(api.get("/v1/firms"))["firms"], "firm_id") == sorted(ODD_IDS)
    for n, name in enumerate(ODD_IDS):
        if name != "%2F":  # the test client decodes a path twice
            assert ok(api.get(url(name)))["firm_id"] == name
            assert stored(api, name) == [{"date": "2020-01-01", "equity": n}]


@pytest.mark.parametrize("encoded", ["a%00b", "a%0Ab", "%20a", "%2E%2E", "%FF", "x" * 201])
def test_an_id_that_cannot_be_used_is_refused(api, encoded):
    assert refused(api.put(f"/v1/firms/{encoded}"))["errors"][0]["field"] == "firm_id"
    refused(api.get(f"/v1/firms/{encoded}/history"))


def test_a_table_cannot_create_such_an_id_either(api):
    rows = [{"firm_id": name, "date": "2020-01-01", "equity": 1} for name in ("A", "a\0b", "..", "x" * 201, " ")]
    assert column(refused(api.post("/v1/observations", json=rows))["errors"], "row") == [2, 3, 4, 5]
    assert refused(send(api, "date,equity\n2020-01-01,1"))["code"] == "missing_column"


def test_bad_labels_and_options_are_refused(api):
    assert "Did you mean sector?" in refused(api.put(url("A"), json={"sektor": "x"}))["detail"]
    assert "control character" in refused(api.put(url("A"), json={"name": "a\0"}))["detail"]
    assert "Did you mean limit?" in refused(api.get("/v1/firms?limt=1"))["detail"]
    for query in ("limit=0", "limit=1001", "offset=-1", "offset=1e30", "q=%00", "model=kmv"):
        refused(api.get(f"/v1/firms?{query}"))
    assert ok(api.get("/v1/firms")) == {"firms": [], "total": 0, "next_offset": None}


def test_the_list_is_paged_and_searchable(api):
    api.put(url("GLE"), json={"name": "SOCIÉTÉ Inventée", "sector": "Banks", "rating": "A"})
    api.put(url("B_1"), json={"name": "100% Bank", "sector": "Banks", "rating": "AA"})
    api.put(url("B21"), json={"sector": "Retail"})

    def ids(**query):
        return column(ok(api.get("/v1/firms", params=query))["firms"], "firm_id")

    assert ids(q="société") == ids(q="banks gle") == ids(rating="A") == ["GLE"]
    assert ids(q="%") == ids(q="b_1") == ["B_1"]
    assert ids(sector="Banks") == ["B_1", "GLE"]
    first = ok(api.get("/v1/firms?limit=2"))
    last = ok(api.get(f"/v1/firms?limit=2&offset={first['next_offset']}"))
    assert column(first["firms"] + last["firms"], "firm_id") == ["B21", "B_1", "GLE"]
    assert (first["total"], last["next_offset"]) == (3, None)


def test_the_list_has_the_last_row_of_the_latest_calibration(api):
    for seed, name in enumerate("ABC"):
        upload(api, firm(15 + seed, seed=seed, firm_id=name))
    calibrate(api, "A", window=11)
    for name, model in (("A", "merton"), ("B", "merton"), ("B", "mle")):
        calibrate(api, name, model=model, window=10)
    a, b, c = column(ok(api.get("/v1/firms"))["firms"], "latest")
    for latest, row in ((a, history(api, "A")[-1]), (b, history(api, "B", model="mle")[-1])):
        assert latest["asset_vol"] > 0
        assert {name: row[name] for name in latest if name != "calibrated_at"}.items() <= latest.items()
    assert c is None
    only_mle = column(ok(api.get("/v1/firms?model=mle"))["firms"], "latest")
    assert only_mle == [None, b, None]
