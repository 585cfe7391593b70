"""Background jobs: their store and their runners.

`job` has the rules, `store` the contract for keeping them, `worker` the loop that runs chunks and
`service` what the API calls. The embedded default is `sqlite_store` with `local_runner`. Many
machines use `redis_store`, with `celery_runner` on the workers and `fleet_watch` on the replicas.
"""
