"""SQLAlchemy tables, the queries on them, and the job ledger."""
