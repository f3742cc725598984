"""The current USGS hazard model, from its web service."""
