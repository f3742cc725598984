"""A real Postgres and Valkey, with a worker and the API, run from a data folder."""
