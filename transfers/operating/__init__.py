"""The work behind the `backup` and `restore` commands, for whoever runs the site.

Read `backups.py` first. It uses `postgres_tools.py` when the database is PostgreSQL.
"""
