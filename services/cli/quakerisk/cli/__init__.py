"""The `quakerisk` command."""
