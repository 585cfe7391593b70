"""Background jobs: their store and their runners.

Start at `service`, which is all that the API calls. `job` has the rules, `store` the contract for
keeping jobs, `worker` the loop that runs their chunks, and `plans` what a job can compute.

There are two ways to run, and each has three parts:

                          one machine (the default)   many machines
    the store             sqlite_store                redis_store
    in the API process    local_runner                worker_watch
    in a worker process   local_worker                celery_runner
"""
