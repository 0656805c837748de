"""
An index on loopback for the pip inside the sandbox, which has no login.

It runs outside, with the user's configuration. It serves two things: the list of a project's files, and a file
that it has listed. The caller never supplies a URL, a header or a method that goes upstream.
"""

from __future__ import annotations

import json
import os
import re
import secrets
import shutil
import sys
import threading
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import TYPE_CHECKING
from urllib.parse import quote

from pip_look import constraints, open_url

if TYPE_CHECKING:
    from pip._internal.models.link import Link
    from pip_session import Session

PASSED_ON = ("pre", "prefer_binary", "ignore_requires_python")


def serve(session: Session) -> int:
    """Prints the settings for the other pip, and serves until stdin closes."""
    server = Index(session)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    env = {f"PIP_{name.upper()}": "1" for name in PASSED_ON if getattr(session.options, name, False)}
    # Since pip 26, this is where --pre ends up.
    if ":all:" in getattr(getattr(session.options, "release_control", None), "all_releases", ()):
        env["PIP_PRE"] = "1"
    if session.options.cert:
        env["PIP_CERT"] = os.path.abspath(session.options.cert)
    env["PIP_INDEX_URL"] = f"http://127.0.0.1:{server.server_port}/{server.key}/simple/"
    lines = [str(constraint) for constraint in constraints(session) if not constraint.url]
    print(json.dumps({"env": env, "constraints": lines}), flush=True)
    sys.stdin.read()
    session.report({})
    return 0


class Index(ThreadingHTTPServer):
    def __init__(self, session: Session) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.session = session
        self.key = secrets.token_hex(16)
        self.urls: list[str] = []
        self.lock = threading.Lock()


class Handler(BaseHTTPRequestHandler):
    server: Index

    def do_GET(self) -> None:
        route = re.fullmatch(rf"/{self.server.key}/(?:simple/([a-z0-9][a-z0-9-]*)/|files/(\d+)/[^/]+)", self.path)
        if route and route[1]:
            self.send_page(route[1])
        elif route and int(route[2]) < len(self.server.urls):
            self.send_file(self.server.urls[int(route[2])])
        else:
            self.send_error(404)

    def send_page(self, name: str) -> None:
        with self.server.lock:
            anchors = [self.anchor(one.link) for one in self.server.session.finder.find_all_candidates(name)]
        body = f"<!DOCTYPE html><html><body>{''.join(anchors)}</body></html>".encode()
        self.send_response(200)
        self.send_header("Content-Type", "text/html; charset=utf-8")
        self.end_headers()
        self.wfile.write(body)

    def anchor(self, link: Link) -> str:
        self.server.urls.append(link.url_without_fragment)
        fragment = f"#{link.hash_name}={link.hash}" if link.hash else ""
        attributes = {
            "href": f"../../files/{len(self.server.urls) - 1}/{quote(link.filename, safe='')}{fragment}",
            "data-requires-python": link.requires_python,
            "data-yanked": link.yanked_reason,
        }
        text = " ".join(f'{key}="{escape(value)}"' for key, value in attributes.items() if value is not None)
        return f"<a {text}>{escape(link.filename)}</a>\n"

    def send_file(self, url: str) -> None:
        try:
            response = open_url(self.server.session, url)
        except OSError:
            return self.send_error(502)
        with response:
            if not response.ok:
                return self.send_error(502, f"The index answered {response.status_code}")
            self.send_response(200)
            if "Content-Length" in response.headers:
                self.send_header("Content-Length", str(response.headers["Content-Length"]))
            self.end_headers()
            shutil.copyfileobj(response.raw, self.wfile)

    def log_message(self, *_args: object) -> None:
        pass
