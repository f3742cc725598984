"""A thin module for each resource."""
