"""What the server sends, with no browser."""

import pytest


@pytest.mark.parametrize(
    ("path", "media_type"),
    [
        ("/", "text/html"),
        ("/page/views/firm.js", "text/javascript"),
        ("/page/plotly.min.js", "text/javascript"),
        ("/page/style.css", "text/css"),
    ],
)
def test_files_come_with_the_policy_and_are_revalidated(client, path, media_type):
    answer = client.get(path)
    assert answer.status_code == 200
    assert answer.headers["content-type"].startswith(media_type)
    policy = answer.headers["content-security-policy"].split("; ")
    assert {"default-src 'none'", "script-src 'self'", "connect-src 'self'", "frame-ancestors 'none'"} <= set(policy)
    assert client.get(path, headers={"If-None-Match": answer.headers["etag"]}).status_code == 304


@pytest.mark.parametrize("path", ["nothing.js", "", "views", "%2e%2e/server.py", "a%00b", "x" * 300, "widgetbundle.js"])
def test_any_other_file_is_a_404_problem(client, path):
    answer = client.get(f"/page/{path}")
    assert (answer.status_code, answer.json()["code"]) == (404, "not_found")


def test_the_page_is_no_part_of_the_api(client):
    assert not [path for path in client.get("/openapi.json").json()["paths"] if path == "/" or "/page" in path]
