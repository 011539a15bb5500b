"""Following a job over HTTP."""

import time

FINAL = ("done", "failed", "cancelled")


def until(condition, seconds=120):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(0.02)
    return value


def submit(client, name, **request):
    response = client.post(f"/v1/jobs/{name}", **request)
    assert response.status_code == 202, response.text
    return response.json()["id"]


def report(client, job_id):
    response = client.get(f"/v1/jobs/{job_id}")
    assert response.status_code == 200, response.text
    return response.json()


def finished(client, job_id, seconds=120):
    return until(lambda: (job := report(client, job_id))["status"] in FINAL and job, seconds)


def result(client, job_id, accept="*/*"):
    finished(client, job_id)
    return client.get(f"/v1/jobs/{job_id}/result", headers={"Accept": accept})
