"""The yardstick for /fit over HTTP: a FastAPI route that only echoes the body."""

from fastapi import FastAPI, Request, Response

app = FastAPI()


@app.post("/fit")
async def echo(request: Request):
    return Response(await request.body(), media_type="application/json")
