"""Readers and writers: portfolios, hazard curves, fragility files, exports."""
