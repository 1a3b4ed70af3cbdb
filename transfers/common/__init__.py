"""What every step uses: locks and refusals, the audit log, jobs, adding to the outbox, search, formats and fonts."""
