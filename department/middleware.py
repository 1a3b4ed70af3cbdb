from django.http import HttpRequest
from django.middleware.locale import LocaleMiddleware
from django.utils import translation
from django.utils.translation.trans_real import parse_accept_lang_header

from .current import department


class OfferedLanguages(LocaleMiddleware):
    """Django knows every language that is shipped. A site offers only some."""

    def process_request(self, request: HttpRequest) -> None:
        super().process_request(request)
        if request.LANGUAGE_CODE not in (offered := department().languages):
            accepted = (code[:2] for code, _ in parse_accept_lang_header(request.headers.get("Accept-Language", "")))
            request.LANGUAGE_CODE = next((code for code in accepted if code in offered), "en")
            translation.activate(request.LANGUAGE_CODE)
