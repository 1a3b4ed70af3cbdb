"""Loads the session and the signed-in user at each request, with queries whose SQL is written only once.

Neither is cached, so a sign-out or a switched-off account takes effect at once. The settings SESSION_ENGINE and
AUTHENTICATION_BACKENDS point here, and stored sessions hold the path of `Backend`.
"""

from typing import Any

from allauth.account.auth_backends import AuthenticationBackend
from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.utils import timezone

from config.prepared import Prepared

from .models import User

# A `Prepared` query runs its lambda only once. Its `first` takes the lambda's arguments, and returns one row or None.
_unexpired_session = Prepared(lambda key, now: Session.objects.filter(session_key=key, expire_date__gt=now))
_active_user = Prepared(lambda pk: User.objects.filter(pk=pk, is_active=True))


class SessionStore(db.SessionStore):
    """Django's database session, loaded by a prepared query.

    Stored sessions are signed with this class's name, so the name must stay the same as that of Django's own class.
    """

    def load(self) -> dict[str, Any]:
        """Return the session's data. If the session is unknown or has expired, forget its key and return no data."""
        if stored := _unexpired_session.first(self.session_key, timezone.now()):
            return self.decode(stored.session_data)
        self._session_key = None
        return {}


class Backend(AuthenticationBackend):
    """allauth's authentication backend, with the user loaded by a prepared query."""

    def get_user(self, user_id: int) -> User | None:
        """Return the user with this primary key, or None if the account is gone or switched off."""
        return _active_user.first(user_id)
