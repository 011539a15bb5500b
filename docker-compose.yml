# Needs three secrets, in the environment or in a .env file: see docs/operations.md.
name: obligor

x-store: &store
  OBLIGOR_DATABASE_URL: postgresql://obligor@postgres/obligor
  PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
  OBLIGOR_REDIS_URL: redis://:${REDIS_PASSWORD:?set REDIS_PASSWORD}@redis:6379/0

x-obligor: &obligor
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 60s
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  api:
    <<: *obligor
    command: [serve, --host, 0.0.0.0, --port, "8000", --workers, "${API_WORKERS:-2}"]
    environment:
      <<: *store
      OBLIGOR_API_KEYS: ${OBLIGOR_API_KEYS:?set OBLIGOR_API_KEYS}
    ports:
      - "${API_ADDRESS:-127.0.0.1:8000}:8000"
    healthcheck:
      test: [CMD, python, -m, app.probe, server]
      interval: 10s
      timeout: 10s
      start_period: 5m

  worker:
    <<: *obligor
    command: [worker]
    environment: *store
    healthcheck:
      test: [CMD, python, -m, app.probe, worker]
      interval: 30s
      timeout: 20s
      start_period: 1m

  postgres:
    image: postgres:17
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: obligor
      POSTGRES_DB: obligor
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which the temporary server of the first start does not offer.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, obligor]
      interval: 5s
      timeout: 5s
      start_period: 1m

  redis:
    image: redis:7
    restart: unless-stopped
    # Nothing here needs keeping. When it is full, only what expires is dropped: the cache, and not the queue.
    command:
      - redis-server
      - --save
      - ""
      - --maxmemory
      - 256mb
      - --maxmemory-policy
      - volatile-lru
      - --requirepass
      - ${REDIS_PASSWORD:?set REDIS_PASSWORD}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set REDIS_PASSWORD}
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      timeout: 5s

volumes:
  postgres:
