from django.dispatch import Signal

# With `user`, `code` and `by_sms`. Where nobody is meant, `user` is None: the receiver must then do the same work, so
# that the request's time and answer show nothing.
code_requested = Signal()
# With `user`, whose code has been used, or has had its last try.
code_ended = Signal()
