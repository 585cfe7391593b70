"""The yardstick for /fit over HTTP: a FastAPI route that only echoes the body."""

from fastapi import FastAPI, Request, Response

app = FastAPI()


@app.post("/fit")
async def echo(request: Request):
    return Response(await request.body(), media_type="application/json")


@app.post("/parsed")
async def echo_parsed(body: dict):
    """The same, as it is usually written: FastAPI parses the JSON and writes it again."""
    return body
