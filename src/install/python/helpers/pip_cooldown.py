"""Hides from pip every file that was published after a given time, or at a time that cannot be learned."""

from __future__ import annotations

import os
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timezone
from email.utils import parsedate_to_datetime
from typing import TYPE_CHECKING

from pip._internal.index.package_finder import PackageFinder

if TYPE_CHECKING:
    from pip._internal.models.candidate import InstallationCandidate
    from pip._internal.models.link import Link
    from pip._vendor.requests import Response
    from pip_session import Session

ANCHOR = re.compile(r'<a\s[^>]*data-upload-time="([^"]+)"[^>]*>\s*([^<\s]+)')


class Cooldown:
    def __init__(self, before: str, session: Session) -> None:
        self.before = parse_time(before)
        self.session = session
        self.times: dict[str, datetime | None] = {}
        self.held: list[dict[str, str]] = []
        self.undated: list[str] = []
        find_all = PackageFinder.find_all_candidates
        kept = {}

        def find_old_enough(finder: PackageFinder, name: str) -> list[InstallationCandidate]:
            if name not in kept:
                kept[name] = self._filter(name, find_all(finder, name))
            return kept[name]

        PackageFinder.find_all_candidates = find_old_enough

    def read_page(self, response: Response) -> None:
        """Takes upload times from an index page, in either form, or from the older JSON interface."""
        if "json" not in response.headers.get("Content-Type", ""):
            pairs = [(name, time) for time, name in ANCHOR.findall(response.text)]
        else:
            page = response.json()
            files = page.get("files", []) + [file for files in page.get("releases", {}).values() for file in files]
            keys = ("upload-time", "upload_time_iso_8601", "upload_time")
            pairs = [(file.get("filename"), file.get(key)) for file in files for key in keys]
        self.times.update((name, parse_time(time)) for name, time in pairs if time)

    def _filter(self, name: str, candidates: list[InstallationCandidate]) -> list[InstallationCandidate]:
        self._learn_times(name, [candidate.link for candidate in candidates])
        kept = []
        for candidate in candidates:
            time = self.times[candidate.link.filename]
            if time is None:
                self.undated.append(candidate.link.filename)
            elif time <= self.before:
                kept.append(candidate)
            elif not candidate.link.is_yanked:
                self.held.append({"name": name, "version": str(candidate.version), "published": time.isoformat()})
        return kept

    def _learn_times(self, name: str, links: list[Link]) -> None:
        def unknown() -> list[Link]:
            return [link for link in links if link.filename not in self.times]

        if any(not link.is_file for link in unknown()):
            options = self.session.options
            for index in [options.index_url, *options.extra_index_urls]:
                root, found = re.subn(r"/simple/?$", "", index)
                if found and not options.no_index:
                    self.session.http.get(f"{root}/pypi/{name}/json", allow_redirects=False)
        with ThreadPoolExecutor(8) as pool:
            rest = unknown()
            self.times.update(zip([link.filename for link in rest], pool.map(self._modified, rest)))

    def _modified(self, link: Link) -> datetime | None:
        if link.is_file:
            return datetime.fromtimestamp(os.path.getmtime(link.file_path), timezone.utc)
        response = self.session.http.head(link.url_without_fragment, allow_redirects=True)
        modified = response.headers.get("Last-Modified") if response.ok else None
        return parsedate_to_datetime(modified).replace(tzinfo=timezone.utc) if modified else None


def parse_time(text: str) -> datetime:
    """Before 3.11, fromisoformat takes neither Z nor every number of decimals."""
    time = datetime.fromisoformat(re.sub(r"\.\d+|Z$", "", text))
    return time if time.tzinfo else time.replace(tzinfo=timezone.utc)
