"""The yardstick for single calls: a FastAPI route that only echoes its JSON."""

from typing import Any

from fastapi import FastAPI

app = FastAPI()


@app.post("/v1/merton/calibrate")
async def echo(body: dict[str, Any]) -> dict[str, Any]:
    return body
