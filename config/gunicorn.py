"""Use it as `gunicorn -c python:config.gunicorn`."""

import os

wsgi_app = "config.wsgi"
bind = os.environ.get("SANTULAN_BIND") or "127.0.0.1:8000"
workers = int(os.environ.get("WEB_CONCURRENCY") or os.cpu_count() or 1)
threads = 4  # each holds a database connection
timeout = 120
preload_app = True
control_socket_disable = True
