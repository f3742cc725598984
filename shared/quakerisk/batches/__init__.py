"""A job's chunks, and their sum."""
