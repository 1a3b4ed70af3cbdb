"""Use it as `gunicorn -c python:config.gunicorn`."""

import os

from config.environment import whole_number

# Each thread holds a database connection, and each process one more for sign-in codes.
# PostgreSQL allows 100 by default, and workers and commands need some.
_connections = max(1, whole_number("SANTULAN_WEB_CONNECTIONS", 80))
_cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

wsgi_app = "config.wsgi"
bind = os.environ.get("SANTULAN_BIND") or "127.0.0.1:8000"
workers = max(1, min(whole_number("WEB_CONCURRENCY", min(_cores, _connections // 3)), _connections // 2))
threads = max(1, min(4, _connections // workers - 1))
worker_class = "gthread"
timeout = 120
keepalive = 75  # longer than nginx keeps a connection, so that it never sends a save down a closing one
preload_app = True
control_socket_disable = True
