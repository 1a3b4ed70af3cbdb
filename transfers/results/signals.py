from django.dispatch import Signal

published = Signal()  # with `round`, inside the transaction that publishes it
