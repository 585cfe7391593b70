"""Celery's Redis transport, except that an outage cannot leave a worker idle for good.

When Redis is away just as a task ends, the acknowledgement fails and Kombu goes on counting the
message against the prefetch limit. A worker at that limit never polls, so it does not notice the
outage and reconnect either. Here the slot is freed regardless; the message may come again.
"""

# mypy: allow-untyped-calls

from kombu.transport import redis, virtual


class _QoS(redis.QoS):
    def ack(self, delivery_tag: str) -> None:
        try:
            super().ack(delivery_tag)
        finally:
            virtual.QoS.ack(self, delivery_tag)

    def reject(self, delivery_tag: str, requeue: bool = False) -> None:
        try:
            super().reject(delivery_tag, requeue)
        finally:
            virtual.QoS.ack(self, delivery_tag)


class _Channel(redis.Channel):
    QoS = _QoS


class Transport(redis.Transport):
    Channel = _Channel
