"""The database is the truth about every job. A Redis message only names one."""
