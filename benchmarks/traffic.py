"""A bounded load on a loopback server. It speaks raw HTTP, since httpx would be the bottleneck."""

import asyncio
import json
import time
from collections import Counter
from dataclasses import dataclass, field
from urllib.parse import urlsplit

import numpy as np

from benchmarks.tables import example_table


@dataclass
class Outcome:
    statuses: Counter = field(default_factory=Counter)
    latencies: list = field(default_factory=list)
    seconds: float = 0


def raw_request(path, body=None):
    if body is None:
        return f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()
    text = json.dumps(body)
    head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
    return f"{head}Content-Length: {len(text)}\r\n\r\n{text}".encode()


def tables_of_26(rng, count):
    """Different tables: by turns a sample of English letters, heavy-tailed, and uniform noise."""
    letters = np.array(example_table("english_letters"))
    makers = (
        lambda: rng.multinomial(3000, letters / letters.sum()),
        lambda: np.ceil(100 * rng.pareto(2, 26)).astype(int),
        lambda: rng.integers(1, 1000, 26),
    )
    return [makers[index % 3]().tolist() for index in range(count)]


async def drive(url, requests, connections, seconds, pause=0):
    """Send the iterator's requests until it ends or `seconds` have passed."""
    outcome, started = Outcome(), time.perf_counter()

    async def converse():
        reader, writer = await asyncio.open_connection("127.0.0.1", urlsplit(url).port)
        try:
            while (sent := time.perf_counter()) < started + seconds:
                if (request := next(requests, None)) is None:
                    break
                writer.write(request)
                head = (await reader.readuntil(b"\r\n\r\n")).lower()
                await reader.readexactly(int(head.split(b"content-length:")[1].split()[0]))
                outcome.statuses[int(head[9:12])] += 1
                outcome.latencies.append(time.perf_counter() - sent)
                if pause:
                    await asyncio.sleep(pause)
        except (OSError, asyncio.IncompleteReadError):
            outcome.statuses["broken connection"] += 1
        finally:
            writer.close()

    async with asyncio.timeout(seconds + 60):
        await asyncio.gather(*(converse() for _ in range(connections)))
    outcome.seconds = time.perf_counter() - started
    return outcome
