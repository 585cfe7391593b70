"""Mixed traffic on loopback, while processes are killed and Redis restarts and fails over.

`deployments` starts the processes and breaks them, `callers` sends the traffic and judges each
answer, and `__main__` runs the two against each other and reports.
"""
