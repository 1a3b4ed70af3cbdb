"""Who is signed in. The database is asked at every request, so a sign-out or a closed account takes effect at once."""

from typing import Any

from allauth.account.auth_backends import AuthenticationBackend
from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.utils import timezone

from config.prepared import Prepared

from .models import User

_live_session = Prepared(lambda key, now: Session.objects.filter(session_key=key, expire_date__gt=now))
_active_user = Prepared(lambda pk: User.objects.filter(pk=pk, is_active=True))


class SessionStore(db.SessionStore):
    """Stored sessions are signed with this class's name, so it must stay that of Django's own."""

    def load(self) -> dict[str, Any]:
        if stored := _live_session.first(self.session_key, timezone.now()):
            return self.decode(stored.session_data)
        self._session_key = None
        return {}


class Backend(AuthenticationBackend):
    def get_user(self, user_id: int) -> User | None:
        return _active_user.first(user_id)
