# docker compose up --scale worker=4
name: classdist

x-classdist: &classdist
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    redis:
      condition: service_healthy

services:
  api:
    <<: *classdist
    environment:
      CLASSDIST_REDIS_URL: redis://redis:6379/0
      CLASSDIST_API_KEYS: ${CLASSDIST_API_KEYS:-}
    # Set CLASSDIST_API_KEYS before you publish this beyond loopback.
    ports: ["127.0.0.1:8000:8000"]
    networks: [default, store]

  worker:
    <<: *classdist
    command: [worker]
    environment:
      CLASSDIST_REDIS_URL: redis://redis:6379/0
      CLASSDIST_JOB_WORKERS: ${CLASSDIST_JOB_WORKERS:-1}
    # The image's health check asks the API, which a worker does not serve.
    healthcheck:
      disable: true
    deploy:
      replicas: 2
    networks: [store]

  redis:
    image: redis:7-alpine
    # Each write reaches the disk before it is confirmed, so an accepted job survives a power cut.
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction]
    restart: unless-stopped
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 2s
      retries: 30
    volumes: ["redis:/data"]
    networks: [store]

networks:
  store:
    internal: true

volumes:
  redis:
