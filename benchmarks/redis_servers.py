"""Real Redis servers for tests and the soak run: one alone, or a pair that fails over."""

import contextlib
import select
import socket
import socketserver
import threading
import time
from pathlib import Path

import redis

from benchmarks.server import free_port, running

PASSWORD = "a-made-up-password"


def wait_for(probe, seconds=120):
    """The first true value of `probe()`."""
    deadline = time.monotonic() + seconds
    while not (value := probe()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"The condition did not come true in {seconds} seconds.")
        time.sleep(0.02)
    return value


def url_of(port):
    return f"redis://:{PASSWORD}@127.0.0.1:{port}/0"


class Redis(contextlib.ExitStack):
    """A redis-server with a password and persistence."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.port = Path(folder), free_port()
        self.url = url_of(self.port)

    def start(self, *arguments):
        self.folder.mkdir(parents=True, exist_ok=True)
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port)]
        command += ["--dir", str(self.folder), "--appendonly", "yes", "--save", ""]
        command += ["--requirepass", PASSWORD, "--masterauth", PASSWORD]
        command += ["--repl-diskless-sync-delay", "0", *arguments]
        self.process = self.enter_context(running(command, self.folder / "redis.log"))
        self.callback(self.kill)  # an orderly stop would wait for the replica
        self.client = self.enter_context(redis.Redis.from_url(self.url))

        def answers():
            with contextlib.suppress(redis.ConnectionError):
                return self.client.ping()

        wait_for(answers)
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()


class ForwardingPort(socketserver.ThreadingTCPServer):
    """Passes each new connection to the port `target`. Open ones stay where they are."""

    daemon_threads = True
    request_queue_size = 128

    def __init__(self, target):
        super().__init__(("127.0.0.1", 0), None)
        self.target, self.port = target, self.server_address[1]
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def finish_request(self, near, _):
        with (
            contextlib.suppress(OSError),
            socket.create_connection(("127.0.0.1", self.target)) as far,
        ):
            other_end = {near: far, far: near}
            for end in other_end:
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while True:
                for end in select.select(other_end, [], [])[0]:
                    if not (data := end.recv(65536)):
                        return
                    other_end[end].sendall(data)

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class RedisPair(contextlib.ExitStack):
    """A primary and its replica behind one address, as a hosted Redis has them."""

    def __init__(self, folder):
        super().__init__()
        self.folder = Path(folder)

    def start(self, *arguments):
        self.primary = self.enter_context(Redis(self.folder / "redis-1")).start(*arguments)
        self.replica = self.enter_context(Redis(self.folder / "redis-2"))
        self.replica.start("--replicaof", "127.0.0.1", str(self.primary.port), *arguments)
        self._address = self.enter_context(ForwardingPort(self.primary.port))
        self.url = url_of(self._address.port)
        self.replicate()
        return self

    def replicate(self):
        """Wait until the replica has all that was written so far."""
        with self.primary.client.client() as one_connection:
            one_connection.publish("mark", "")  # WAIT counts only this connection's writes
            wait_for(lambda: one_connection.wait(1, 500))

    def fail_over(self):
        """Swap the roles by Redis's own FAILOVER, which loses no write."""
        self.replicate()
        self.primary.client.execute_command("FAILOVER")
        wait_for(lambda: self.primary.client.info()["master_failover_state"] == "no-failover")
        self._swap()

    def promote(self):
        """Make the replica the primary, whatever has become of the old one."""
        self.replica.client.replicaof("NO", "ONE")
        self._swap()

    def _swap(self):
        self.primary, self.replica = self.replica, self.primary
        self._address.target = self.primary.port
