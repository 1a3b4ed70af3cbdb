"""A draft's rules: reading them with its roster, saying them in words, and correcting a fact."""
