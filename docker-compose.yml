# `docker compose up` needs no set-up; the log of `web` shows the link that creates the first admin.
# docs/deployment.md explains the variables, which go in a file named .env beside this one.

x-lumenlab: &lumenlab
  build: .
  init: true
  restart: unless-stopped
  environment:
    DATABASE_URL: postgres://lumenlab@/lumenlab?host=/var/run/postgresql
    REDIS_URL: redis://redis:6379/0
    EMAIL_URL: ${EMAIL_URL:-}
    LUMENLAB_ALLOWED_HOSTS: ${LUMENLAB_ALLOWED_HOSTS:-}
    LUMENLAB_API_REQUESTS_PER_MINUTE: ${LUMENLAB_API_REQUESTS_PER_MINUTE:-}
    LUMENLAB_CSRF_TRUSTED_ORIGINS: ${LUMENLAB_CSRF_TRUSTED_ORIGINS:-}
    LUMENLAB_HSTS_SECONDS: ${LUMENLAB_HSTS_SECONDS:-}
    LUMENLAB_HTTPS: ${LUMENLAB_HTTPS:-false}
    LUMENLAB_JOB_TIME_LIMIT_S: ${LUMENLAB_JOB_TIME_LIMIT_S:-}
    LUMENLAB_LOG_LEVEL: ${LUMENLAB_LOG_LEVEL:-WARNING}
    LUMENLAB_MAIL_FROM: ${LUMENLAB_MAIL_FROM:-}
    LUMENLAB_MAIL_HOUR: ${LUMENLAB_MAIL_HOUR:-7}
    LUMENLAB_OIDC_CLIENT_ID: ${LUMENLAB_OIDC_CLIENT_ID:-}
    LUMENLAB_OIDC_CLIENT_SECRET: ${LUMENLAB_OIDC_CLIENT_SECRET:-}
    LUMENLAB_OIDC_ISSUER: ${LUMENLAB_OIDC_ISSUER:-}
    LUMENLAB_OIDC_NAME: ${LUMENLAB_OIDC_NAME:-}
    LUMENLAB_OIDC_ROLE_CLAIM: ${LUMENLAB_OIDC_ROLE_CLAIM:-}
    LUMENLAB_OIDC_ROLES: ${LUMENLAB_OIDC_ROLES:-}
    LUMENLAB_OIDC_SCOPES: ${LUMENLAB_OIDC_SCOPES:-}
    LUMENLAB_RUN_TIME_LIMIT_S: ${LUMENLAB_RUN_TIME_LIMIT_S:-}
    LUMENLAB_SITE_URL: ${LUMENLAB_SITE_URL:-}
    LUMENLAB_SWEEP_INTERVAL_S: ${LUMENLAB_SWEEP_INTERVAL_S:-}
    LUMENLAB_TIME_ZONE: ${LUMENLAB_TIME_ZONE:-UTC}
    LUMENLAB_TOKEN_MAX_DAYS: ${LUMENLAB_TOKEN_MAX_DAYS:-}
    LUMENLAB_TRUSTED_PROXIES: ${LUMENLAB_TRUSTED_PROXIES:-}
    LUMENLAB_WORKER_SILENCE_S: ${LUMENLAB_WORKER_SILENCE_S:-}
  volumes:
    - data:/data # holds the secret key, which the first start makes
    - postgres-socket:/var/run/postgresql
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

x-health: &health
  interval: 30s
  timeout: 20s
  retries: 3
  start_period: 60s

services:
  migrate:
    <<: *lumenlab
    command: [lumenlab, migrate]
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }

  web:
    <<: *lumenlab
    command: [lumenlab, web, --host, 0.0.0.0, --port, "8000"]
    ports:
      - ${LUMENLAB_LISTEN:-127.0.0.1:8000}:8000
    healthcheck:
      <<: *health
      test: [CMD, lumenlab, health, web, --port, "8000"]

  worker:
    <<: *lumenlab
    command: [lumenlab, worker, --concurrency, "2"]
    healthcheck:
      <<: *health
      test: [CMD, lumenlab, health, worker]

  beat:
    <<: *lumenlab
    command: [lumenlab, beat]
    healthcheck:
      <<: *health
      test: [CMD, lumenlab, health, beat]

  postgres:
    image: postgres:17
    restart: unless-stopped
    # It is on no network, so it needs no password: only containers that mount its socket can reach it.
    network_mode: none
    environment:
      POSTGRES_USER: lumenlab
      POSTGRES_HOST_AUTH_METHOD: trust
    volumes:
      - postgres:/var/lib/postgresql/data
      - postgres-socket:/var/run/postgresql
    healthcheck:
      # Over its own loopback, as the socket already answers while the database is first being made.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, lumenlab]
      interval: 5s
      retries: 12

  redis:
    image: redis:7
    restart: unless-stopped
    # Messages only wake workers, and lost ones are sent again, so nothing is kept on disk.
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      retries: 12

volumes:
  data:
  postgres:
  postgres-socket:
