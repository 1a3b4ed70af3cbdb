"""The pages that are about the whole site, and not about one round.

- `pages.py` and `site_form.py`: the department's name, emblem, contacts and languages, and its own texts. Start here.
- `translations.py`: the department's corrections to a translation.
- `security_log.py`: the log of sign-ins, and of who has opened personal records.
"""
