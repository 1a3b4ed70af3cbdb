"""Django's configuration of this app, which runs once as each process starts."""

from importlib import import_module

from django.apps import AppConfig
from django.db.backends.signals import connection_created

from config.connection_pooler import prepare_statements_unless_pooled


class TransfersConfig(AppConfig):
    """The app that runs rounds, as Django knows it."""

    name = "transfers"

    def ready(self) -> None:
        """Connect the receivers of signals, once Django has loaded every app."""
        import_module("transfers.receivers")  # It needs the models, which are loaded only now.
        # Each PostgreSQL connection may keep its queries' plans, unless a connection pooler shares it between clients.
        connection_created.connect(prepare_statements_unless_pooled)
