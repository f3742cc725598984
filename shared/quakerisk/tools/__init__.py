"""The engineer's tools."""
