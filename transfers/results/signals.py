"""The signal by which later steps of a round hear of a publication, since this package may not import them."""

from django.dispatch import Signal

published = Signal()  # sent with the argument `round`, inside the transaction that publishes the round
