# Copy .env.example to .env and fill it in, then: docker compose up --build --detach --scale worker=2
name: ddc-scheduler

x-role: &role
  build: .
  init: true
  restart: unless-stopped
  depends_on:
    redis: {condition: service_healthy}
    migrate: {condition: service_completed_successfully}

x-redis: &redis
  DDC_REDIS_URL: redis://:${DDC_REDIS_PASSWORD:?set it in .env}@redis:6379/0

x-database: &database
  DDC_DATABASE_URL: postgresql://ddc:${DDC_POSTGRES_PASSWORD:?set it in .env}@postgres:5432/ddc

x-limits: &limits  # empty means the default
  DDC_LEASE_SECONDS: ${DDC_LEASE_SECONDS:-}
  DDC_JOB_SECONDS: ${DDC_JOB_SECONDS:-}
  DDC_JOB_MEMORY_MB: ${DDC_JOB_MEMORY_MB:-}

x-check: &check
  interval: 5s
  timeout: 5s
  retries: 3
  start_period: 60s

services:
  redis:
    image: valkey/valkey:9
    restart: unless-stopped
    command: >-
      valkey-server --bind 0.0.0.0 --port 6379 --requirepass "${DDC_REDIS_PASSWORD:?set it in .env}"
      --dir /data --appendonly yes --maxmemory-policy noeviction
    environment:
      PASSWORD: ${DDC_REDIS_PASSWORD:?set it in .env}
    volumes:
      - redis:/data
    healthcheck:
      <<: *check
      test:  # without valkey-cli, so that it also runs where only the server is installed
        - CMD
        - bash
        - -c
        - >-
          exec 3<>/dev/tcp/127.0.0.1/6379
          && printf 'AUTH %s\r\nPING\r\nQUIT\r\n' "$$PASSWORD" >&3
          && grep -q PONG <&3

  postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: ddc
      POSTGRES_DB: ddc
      POSTGRES_PASSWORD: ${DDC_POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      <<: *check
      # By host name: while the image sets up a new database, it answers on its local socket only.
      test: [CMD, pg_isready, --host=postgres, --username=ddc, --dbname=ddc]

  migrate:
    <<: *role
    restart: "no"
    command: ddc migrate
    environment: *database
    depends_on:
      postgres: {condition: service_healthy}

  api:
    <<: *role
    command: ddc api --host 0.0.0.0 --port 8000
    environment:
      <<: [*redis, *database, *limits]
      DDC_API_TOKEN: ${DDC_API_TOKEN:?set it in .env}
      DDC_FLOWER_URL: ${DDC_FLOWER_URL:-http://127.0.0.1:5555}
    ports:
      - ${DDC_PUBLISH_HOST:-127.0.0.1}:${DDC_API_PORT:-8000}:8000
    healthcheck:
      <<: *check
      test:
        - CMD
        - python
        - -c
        - from urllib.request import *; build_opener(ProxyHandler({})).open('http://127.0.0.1:8000/readyz')

  worker:
    <<: *role
    # A container sees all of the host's cores, also those that the other workers use.
    command: ddc worker --workers ${DDC_WORKER_SLOTS:-2} --cores ${DDC_WORKER_SLOTS:-2} --heartbeat /tmp/heartbeat
    working_dir: /plugins
    environment:
      <<: [*redis, *database, *limits]
      DDC_PLUGINS: ${DDC_PLUGINS:-}
    volumes:
      - kernels:/var/cache/ddc
      - ${DDC_PLUGINS_FOLDER:-./examples/plugins}:/plugins:ro
    stop_grace_period: 30s  # to hand running jobs back
    healthcheck:
      <<: *check
      start_period: 15m  # the one-off compile, on a slow machine
      test:
        - CMD
        - python
        - -c
        - import os, sys, time; sys.exit(time.time() - os.path.getmtime('/tmp/heartbeat') > 15)

  flower:
    <<: *role
    command: ddc flower --host 0.0.0.0 --port 5555 --history /var/lib/ddc/flower
    environment:
      <<: *redis
      DDC_FLOWER_LOGIN: ${DDC_FLOWER_LOGIN:?set it in .env, as user:password}
    ports:
      - ${DDC_PUBLISH_HOST:-127.0.0.1}:${DDC_FLOWER_PORT:-5555}:5555
    volumes:
      - flower:/var/lib/ddc
    depends_on:
      redis: {condition: service_healthy}
    healthcheck:
      <<: *check
      test:
        - CMD
        - python
        - -c
        - from urllib.request import *; build_opener(ProxyHandler({})).open('http://127.0.0.1:5555/healthcheck')

volumes:
  redis:
  postgres:
  kernels:
  flower:
