"""Puts a site into production mode, behind nginx with TLS and the configuration in deploy/."""

import secrets
import ssl
import tempfile
from pathlib import Path

from .services import free_port, is_listening, make_certificate, need, wait_for


def go_into_production(site, mail):
    """Give the site production settings, start nginx and return its process. The caller starts the web server."""
    site.tls_port = free_port()
    site.url = f"https://127.0.0.1:{site.tls_port}"
    site.environment |= mail.environment | {
        "SANTULAN_ENV": "production",
        "SANTULAN_SECRET_KEY": secrets.token_urlsafe(50),
        "SANTULAN_URL": site.url,
        "SANTULAN_BIND": f"127.0.0.1:{site.port}",
    }
    site.tls = ssl.create_default_context(cafile=make_certificate(site.folder))
    site.manage("collectstatic", "--no-input")
    return start_nginx(site)


def start_nginx(site):
    """Start nginx with an empty cache, in front of the site's port and its `other_ports`, and return the process."""
    nginx = need("nginx", "nginx", "/usr/sbin/nginx")
    folder = site.folder
    scratch = Path(tempfile.mkdtemp(dir=folder))

    # The shipped configuration is used, with only its addresses and folders replaced.
    servers = (site.root / "deploy/nginx.conf").read_text()
    replacements = {
        "listen 80;": f"listen 127.0.0.1:{free_port()};",
        "listen 443": f"listen 127.0.0.1:{site.tls_port}",
        "server 127.0.0.1:8000;": "".join(f"server 127.0.0.1:{port};" for port in (site.port, *site.other_ports)),
        "/etc/santulan": str(folder),
        "/var/log/nginx": str(folder),
        "/var/lib/nginx": str(scratch),
    }
    for shipped, local in replacements.items():
        servers = servers.replace(shipped, local)
    paths = "".join(f"{use}_temp_path {scratch}/{use};" for use in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    owner = f"user {folder.owner()} {folder.group()};"  # Under root, its workers could not otherwise reach the cache.
    (folder / "nginx.conf").write_text(
        f"daemon off; {owner} pid {folder}/nginx.pid; events {{}} http {{ {paths}\n{servers} }}"
    )

    process = site.start(nginx, "-e", "stderr", "-c", folder / "nginx.conf")
    wait_for(lambda: is_listening(site.tls_port))
    return process
