"""[mill], [grind] and [probe] tables as a part's processes. Each kind is imported only where a job has it."""
