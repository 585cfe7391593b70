"""What can go wrong with a job. Each message may be shown to the caller."""


class StoreUnavailable(Exception):
    """The job store cannot be read or written. Its `__cause__` is for the log alone."""


class QueueFull(Exception):
    """As many jobs are unfinished as the limit allows."""


class KeyReused(Exception):
    """An idempotency key came again with another request."""


class UnknownJob(Exception):
    """No such job exists for this caller."""
