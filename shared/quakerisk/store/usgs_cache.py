"""Replies of the USGS service, kept by model and grid node."""

from collections.abc import Sequence

import zstandard
from sqlalchemy import BigInteger, ColumnElement, Connection, any_, literal, select
from sqlalchemy.dialects.postgresql import ARRAY, insert

from quakerisk.store.tables import usgs_replies


def _among(model: str, nodes: Sequence[int]) -> ColumnElement[bool]:
    wanted = any_(literal(list(nodes), ARRAY(BigInteger)))
    return (usgs_replies.c.model == model) & (usgs_replies.c.node == wanted)


def held(connection: Connection, model: str, nodes: Sequence[int]) -> set[int]:
    return set(connection.scalars(select(usgs_replies.c.node).where(_among(model, nodes))))


def replies(connection: Connection, model: str, nodes: Sequence[int]) -> dict[int, bytes]:
    query = select(usgs_replies.c.node, usgs_replies.c.reply).where(_among(model, nodes))
    return {node: zstandard.decompress(reply) for node, reply in connection.execute(query)}


def keep(connection: Connection, model: str, node: int, reply: bytes) -> None:
    row = {"model": model, "node": node, "reply": zstandard.compress(reply)}
    connection.execute(insert(usgs_replies).on_conflict_do_nothing(), row)
