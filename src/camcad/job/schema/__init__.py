"""The kinds of job. Start at `base`; `job` lists the kinds. Once a job is read, its values are metric."""
