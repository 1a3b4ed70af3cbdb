#!/usr/bin/env python
"""Runs a command from a checkout, as the `santulan` program does on an installed site."""

from config.cli import main

if __name__ == "__main__":
    main()
