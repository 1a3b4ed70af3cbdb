"""The middleware that chooses the language of each request."""

from django.http import HttpRequest
from django.middleware.locale import LocaleMiddleware
from django.utils import translation
from django.utils.translation.trans_real import parse_accept_lang_header

from .current import department


class OfferedLanguages(LocaleMiddleware):
    """Django's locale middleware, kept to the languages that this site offers out of all that are shipped."""

    def process_request(self, request: HttpRequest) -> None:
        """Let Django choose a language. If that is not offered, use the browser's first that is, or else English."""
        super().process_request(request)
        offered = department().languages
        if request.LANGUAGE_CODE in offered:
            return
        weighted_codes = parse_accept_lang_header(request.headers.get("Accept-Language", ""))
        accepted = [code[:2] for code, _weight in weighted_codes]  # "hi-in" counts as "hi".
        request.LANGUAGE_CODE = next((code for code in accepted if code in offered), "en")
        translation.activate(request.LANGUAGE_CODE)
