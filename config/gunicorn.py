"""The settings of gunicorn, the web server. Use them with `gunicorn -c python:config.gunicorn`.

By default there is one process for each core, with up to four threads each. There are fewer if that would take more
database connections than SANTULAN_WEB_CONNECTIONS allows. gunicorn calls these web processes workers.
"""

import os

from config.environment import whole_number

# Each thread holds a database connection, and each process one more for sign-in codes.
# PostgreSQL allows 100 by default, and Celery's workers and commands need some.
_connections = max(1, whole_number("SANTULAN_WEB_CONNECTIONS", default=80))
_cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_default_workers = min(_cores, _connections // 3)  # Three connections are enough for a process with two threads.
_most_workers = _connections // 2  # A process with one thread needs two connections.
_wanted_workers = whole_number("WEB_CONCURRENCY", default=_default_workers)
_MOST_THREADS = 4

wsgi_app = "config.wsgi"
bind = os.environ.get("SANTULAN_BIND") or "127.0.0.1:8000"
workers = max(1, min(_wanted_workers, _most_workers))
_connections_per_worker = _connections // workers
threads = max(1, min(_MOST_THREADS, _connections_per_worker - 1))
worker_class = "gthread"
timeout = 120
keepalive = 75  # nginx drops an idle connection sooner than this, so it never sends a request down a closing one.
preload_app = True
control_socket_disable = True
