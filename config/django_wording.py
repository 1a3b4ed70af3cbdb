"""Lists the messages of Django's that teachers meet, and that Django's translations often lack or misspell.

Nothing imports this file: it is here so that makemessages keeps these messages in Santulan's own catalogue.
"""

from django.utils.translation import gettext_noop, ngettext_lazy

gettext_noop("January")
gettext_noop("February")
gettext_noop("March")
gettext_noop("April")
gettext_noop("May")
gettext_noop("June")
gettext_noop("July")
gettext_noop("August")
gettext_noop("September")
gettext_noop("October")
gettext_noop("November")
gettext_noop("December")
gettext_noop("Null characters are not allowed.")
gettext_noop("This field is required.")
gettext_noop("Enter a valid email address.")
gettext_noop("This password is too common.")
gettext_noop("This password is entirely numeric.")
gettext_noop("The password is too similar to the %(verbose_name)s.")
ngettext_lazy(
    "This password is too short. It must contain at least %d character.",
    "This password is too short. It must contain at least %d characters.",
)
ngettext_lazy(
    "Ensure this value has at most %(limit_value)d character (it has %(show_value)d).",
    "Ensure this value has at most %(limit_value)d characters (it has %(show_value)d).",
)
