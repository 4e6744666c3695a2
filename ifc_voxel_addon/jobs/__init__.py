"""Job files: the inputs, works and outputs of a scheme, made in one go."""

from .job_file import JobFile, read_job
from .running import run_job, site_of_job

__all__ = ["JobFile", "read_job", "run_job", "site_of_job"]
