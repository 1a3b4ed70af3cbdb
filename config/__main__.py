"""Lets `python -m config` stand for the `santulan` program."""

from .cli import main

main()
