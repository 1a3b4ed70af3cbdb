"""An open round: her candidates, her saves and favourites, and amendments."""
