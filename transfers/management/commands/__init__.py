"""One file for each command of the `santulan` program. Django takes the command's name from the file's.

These work on files alone: roster, plan, solve, tiers and verify.
These work on the site: round, create_admin, sms_templates, backup and restore.
The command demo serves a site of its own.
"""
