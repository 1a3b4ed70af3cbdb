"""What an auditor recomputes: hashes, the frozen roster and the bundle. No Django here."""
