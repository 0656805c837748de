"""Fetches for uv where Python has no pip: with logins from URLs and .netrc, and pip's proxy and certificates."""

from __future__ import annotations

import netrc
import os
import shutil
import ssl
from base64 import b64encode
from contextlib import suppress
from typing import BinaryIO
from urllib import error, parse, request

setting = os.environ.get
logins: dict[tuple[str, str], str] = {}


class Logins(request.BaseHandler):
    """Gives each request, also one that a redirection makes, the login of its own host."""

    def http_request(self, asked: request.Request) -> request.Request:
        parts = parse.urlsplit(asked.full_url)
        login = logins.get((parts.scheme, parts.netloc))
        with suppress(OSError, netrc.NetrcParseError):
            entry = netrc.netrc(setting("NETRC")).authenticators(parts.hostname or "")
            login = login or (entry and f"{entry[0]}:{entry[2]}") or None
        if login:
            asked.add_unredirected_header("Authorization", f"Basic {b64encode(login.encode()).decode()}")
        return asked

    https_request = http_request


context = ssl.create_default_context(cafile=setting("PIP_CERT") or setting("REQUESTS_CA_BUNDLE"))
if "PIP_CLIENT_CERT" in os.environ:
    context.load_cert_chain(os.environ["PIP_CLIENT_CERT"])
proxies = dict.fromkeys(("http", "https"), os.environ["PIP_PROXY"]) if "PIP_PROXY" in os.environ else None
opener = request.build_opener(Logins(), request.HTTPSHandler(context=context), request.ProxyHandler(proxies))


def fetch(method: str, url: str, page: dict[str, str], file: BinaryIO) -> dict[str, object]:
    parts = parse.urlsplit(url)
    login, _, host = parts.netloc.rpartition("@")
    if login:
        logins[parts.scheme, host] = parse.unquote(login if ":" in login else f"{login}:")
    asked = request.Request(parts._replace(netloc=host).geturl(), headers=page, method=method)
    try:
        with opener.open(asked, timeout=float(os.environ["PIP_TIMEOUT"])) as response:
            shutil.copyfileobj(response, file)
            headers = {name.lower(): value for name, value in response.headers.items()}
            return {"status": response.status, "reason": response.reason, "url": response.url, "headers": headers}
    except error.HTTPError as refusal:
        return {"status": refusal.code, "reason": refusal.reason}
