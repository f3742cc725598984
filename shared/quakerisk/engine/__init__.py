"""Pure array functions on numpy and scipy: no I/O, no pydantic, no database."""
