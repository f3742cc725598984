"""Pydantic types for requests and results: the one vocabulary."""
