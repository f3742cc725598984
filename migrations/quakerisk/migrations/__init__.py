"""Bring a database up to this release. A released migration is never edited."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection, Engine

from quakerisk.store.built_ins import load_built_ins
from quakerisk.store.database import lock


def alembic_config(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    return config


def migrate(engine: Engine) -> None:
    """Apply the migrations and load the built-in data, in one transaction. Safe to run at once."""
    with engine.begin() as connection:
        lock(connection, "migrate")
        command.upgrade(alembic_config(connection), "head")
        load_built_ins(connection)
