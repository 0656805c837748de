"""
Fetches with the logins, keyring, proxies, certificates and cache that pip would use.

No command of pip's does that for any URL, or tells a failing index from an empty one. So this file, and no other,
uses pip's private names.
"""

from __future__ import annotations

import os
import shutil
import sys
from typing import BinaryIO

try:
    from pip._internal.commands import create_command

    command = create_command("install")
    session = command._build_session(command.parse_args([])[0])
except (ImportError, AttributeError, TypeError) as error:
    sys.exit(f"ptapp cannot use this pip: {error}")
# Set any earlier, this would turn pip's keyring off as well as its prompts.
os.environ["PIP_NO_INPUT"] = "1"


def fetch(method: str, url: str, page: dict[str, str], file: BinaryIO) -> dict[str, object]:
    """`page` has the headers for a page, which is decoded. It is empty for an archive, which must stay as it is."""
    with session.request(method, url, headers=page or {"Accept-Encoding": "identity"}, stream=not page) as response:
        if page:
            file.write(response.content)
        else:
            shutil.copyfileobj(response.raw, file)
        headers = {name.lower(): value for name, value in response.headers.items()}
        return {"status": response.status_code, "reason": response.reason, "url": response.url, "headers": headers}
