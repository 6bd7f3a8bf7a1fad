"""Job files. `schema` has a class for each kind of job, `loading` reads one, and `tasks` builds it."""
