"""From files to an open round: drafts, uploads, objections, deadlines and the freeze."""
