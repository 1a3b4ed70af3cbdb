"""The signals by which this package has sign-in codes sent, since it may not import `transfers.messaging`.

`transfers/receivers.py` connects them.
"""

from django.dispatch import Signal

# A sign-in code is to be sent. The arguments are `user`, `code` and `by_sms`. If no account is to get it, `user` is
# None. The receiver must then do the same work, so that neither the page nor its speed shows that.
code_requested = Signal()
# A sign-in code has been used, or has had its last try. The argument is `user`.
code_ended = Signal()
