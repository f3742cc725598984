"""The Celery worker: a module for each kind of job, and the sweeper."""
