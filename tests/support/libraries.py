"""Imports the slow libraries once, in the process from which forking.py forks.

A library can be listed here only if it does not read the site's settings as it loads.
"""

import gc
from importlib import import_module

from numba import njit

LIBRARIES = """
celery.app.amqp celery.apps.worker celery.bin.celery django.contrib.postgres.fields django.core.management.base
django.core.wsgi django.db.migrations django.db.models django.forms django.template.defaulttags django.views.generic
fido2.server gunicorn.app.wsgiapp kombu.transport.redis kombu.transport.sqlalchemy networkx phonenumbers psycopg qrcode
reportlab.pdfgen.canvas scipy.ndimage scipy.sparse.csgraph scipy.spatial sqlalchemy.dialects.sqlite xlsxwriter
"""
for name in LIBRARIES.split():
    import_module(name)
njit(lambda: 0)()  # Numba loads half of itself at its first use.
gc.freeze()
