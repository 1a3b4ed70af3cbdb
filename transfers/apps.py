from importlib import import_module

from django.apps import AppConfig
from django.db.backends.signals import connection_created

from config.connection_pooler import prepare_statements_unless_pooled


class TransfersConfig(AppConfig):
    name = "transfers"

    def ready(self) -> None:
        import_module("transfers.receivers")  # it needs the models, which are loaded only now
        connection_created.connect(prepare_statements_unless_pooled)
