"""Django's own messages that teachers meet and that its Hindi lacks or misspells.

Nothing imports this file: it is here so that makemessages keeps them in our catalogue.
"""

from django.utils.translation import gettext_noop, ngettext_lazy

gettext_noop("September")
gettext_noop("November")
gettext_noop("December")
gettext_noop("This field is required.")
gettext_noop("Enter a valid email address.")
gettext_noop("This password is too common.")
gettext_noop("This password is entirely numeric.")
gettext_noop("The password is too similar to the %(verbose_name)s.")
ngettext_lazy(
    "This password is too short. It must contain at least %d character.",
    "This password is too short. It must contain at least %d characters.",
)
