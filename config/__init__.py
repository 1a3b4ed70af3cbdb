"""The Django project's settings and entry points, and the helpers that every other package may use.

Read `settings.py` first.

    settings, account_settings, sms_settings   the settings
    environment, dotenv                        reading and checking environment variables
    cli, wsgi, gunicorn, celery, urls          how a command, a web process or a worker starts
    middleware, logs, cache, templating        parts that the settings plug into Django
    bulk_queries, prepared                     faster ways to write many rows, and to repeat a query
    connection_pooler                          working behind PgBouncer
    django_wording                             Django's own messages that Santulan translates
"""

import gc

from santulan_compat.finder import install

install()  # This keeps the old names of renamed modules working.

# Reading or solving a state makes millions of lasting objects, and by default the collector
# would spend a quarter of the time walking through them again.
gc.set_threshold(50_000, 20, 50)
