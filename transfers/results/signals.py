"""The signal that a round has been published.

The code that follows the transfer orders must act then, but a direct call would make the imports circular.
"""

from django.dispatch import Signal

published = Signal()  # sent with the argument `round`, inside the transaction that publishes the round
