"""Starts the server."""

import uvicorn


def serve(host: str, port: int, workers: int, *, allow_no_keys: bool = False) -> None:
    uvicorn.run("app.server:create_app", factory=True, host=host, port=port, workers=workers, access_log=False)
