from importlib import import_module

from django.apps import AppConfig


class TransfersConfig(AppConfig):
    name = "transfers"

    def ready(self) -> None:
        import_module("transfers.receivers")  # it needs the models, which are loaded only now
