from classdist.jobs.errors import log_fault

__all__ = ["log_fault"]
