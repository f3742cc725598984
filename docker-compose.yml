# The deployed mode. docs/operations.md says how to set the three secrets and start it.
x-quakerisk: &quakerisk
  build: .
  init: true
  volumes:
    - postgres:/database:ro  # only to see how full its disk is; our user cannot read it
  environment: &environment
    QUAKERISK_DATABASE_URL: postgresql://quakerisk:${POSTGRES_PASSWORD:?set it in .env}@postgres/quakerisk
    QUAKERISK_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis/0
    QUAKERISK_DATABASE_FOLDER: /database
    # These come from the shell or from .env, where they are set.
    QUAKERISK_LOG_LEVEL:
    QUAKERISK_CORS_ORIGINS:
    QUAKERISK_WORKER_PROCESSES:
    QUAKERISK_CHUNK_ROWS:
    QUAKERISK_LEASE_SECONDS:
    QUAKERISK_SWEEP_SECONDS:
    QUAKERISK_CHUNK_TIMEOUT_SECONDS:
    QUAKERISK_SHUTDOWN_SECONDS:
    QUAKERISK_STALL_SECONDS:
    QUAKERISK_KEEP_ALIVE_SECONDS:
    QUAKERISK_JOB_EXPIRY_DAYS:
    QUAKERISK_MAX_UPLOAD_BYTES:
    QUAKERISK_MAX_UNPACKED_BYTES:
    QUAKERISK_MAX_LIBRARY_BYTES:
    QUAKERISK_MAX_REQUEST_BYTES:
    QUAKERISK_MAX_ROWS:
    QUAKERISK_MAX_CURVE_LEVELS:
    QUAKERISK_MAX_STUDY_CELLS:
    QUAKERISK_MAX_SHAKEMAP_NODES:
    QUAKERISK_MAX_NESTING:
    QUAKERISK_MAX_OPEN_JOBS:
    QUAKERISK_MAX_DOWNLOADS:
    QUAKERISK_MAX_UPLOADS:
    QUAKERISK_MAX_STORED_BYTES:
    QUAKERISK_MIN_FREE_BYTES:
    QUAKERISK_REQUESTS_PER_MINUTE:
    QUAKERISK_MAX_WAIT_SECONDS:
    QUAKERISK_USGS_ENABLED:
    QUAKERISK_USGS_BASE_URL:
    QUAKERISK_USGS_MAX_CALLS:
    QUAKERISK_USGS_INTERVAL_SECONDS:
    QUAKERISK_USGS_TIMEOUT_SECONDS:
    QUAKERISK_USGS_TRIES:

x-after-migration: &after-migration
  restart: unless-stopped
  stop_grace_period: 60s
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: quakerisk
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "quakerisk"]
      interval: 5s
      retries: 20

  redis:
    image: redis:7
    restart: unless-stopped
    command:
      - redis-server
      - --appendonly
      - "yes"
      - --maxmemory-policy
      - noeviction
      - --requirepass
      - ${REDIS_PASSWORD:?set it in .env}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    volumes:
      - redis:/data
    healthcheck:
      test: ["CMD-SHELL", "redis-cli ping | grep -q PONG"]
      interval: 5s
      retries: 20

  migrate:
    <<: *quakerisk
    command: ["quakerisk", "migrate"]
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: [*quakerisk, *after-migration]
    command: ["quakerisk", "api", "--host", "0.0.0.0", "--port", "8000"]
    environment:
      <<: *environment
      QUAKERISK_FIRST_KEY: ${QUAKERISK_FIRST_KEY:?set it in .env}
    ports:
      - "127.0.0.1:8000:8000"  # keys travel in the clear, so put a TLS proxy in front
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
      start_period: 30s

  worker:
    <<: [*quakerisk, *after-migration]
    command: ["quakerisk", "worker"]
    healthcheck:
      test: ["CMD", "quakerisk", "worker", "--check"]
      interval: 30s
      start_period: 30s

volumes:
  postgres:
  redis:
