"""An invented district, and a site that serves it on loopback."""
