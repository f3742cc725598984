"""The Python client of a quakerisk service. Importing it loads httpx and nothing heavier."""

from quakerisk.client.errors import ApiError, JobError, ServiceAwayError
from quakerisk.client.jobs import Job
from quakerisk.client.service import Client

__all__ = ["ApiError", "Client", "Job", "JobError", "ServiceAwayError"]
