"""pip's own command, configuration and connection, less the settings that would move or change an install."""

from __future__ import annotations

import json
from functools import cached_property
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from pip._internal.commands import create_command
from pip._internal.network.session import PipSession

if TYPE_CHECKING:
    from collections.abc import Mapping
    from typing import TypedDict

    from pip._internal.index.package_finder import PackageFinder
    from pip._vendor.requests import Response

    class Job(TypedDict, total=False):
        """What ptapp asks for, as JSON."""

        action: str
        args: list[str]
        before: str
        file: str
        folder: str
        guard: bool
        pip: str
        report: str
        requirement: str


FIXED: dict[str, object] = {
    "target_dir": None,
    "prefix_path": None,
    "root_path": None,
    "python": None,
    "use_user_site": False,
    "require_venv": False,
    "dry_run": False,
    "json_report_file": None,
    "requirements": [],
    "compile": False,
    "no_input": True,
    "no_color": True,
    "quiet": 0,
    "progress_bar": "off",
    "disable_pip_version_check": True,
    "warn_script_location": False,
    "root_user_action": "ignore",
}


class Session:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.command = create_command("wheel" if job["action"] == "wheel" else "install")
        args = job.get("args", [])
        self.options, rest = self.command.parse_args(args)
        vars(self.options).update(FIXED, ignore_dependencies="--no-deps" in args)
        self.command.parse_args = lambda _: (self.options, rest)
        self.failures: list[dict[str, object]] = []
        self.cooldown = None
        if job.get("before"):
            from pip_cooldown import Cooldown

            self.cooldown = Cooldown(job["before"], self)
        self._watch_requests()

    @cached_property
    def http(self) -> PipSession:
        return self.command._build_session(self.options)

    @cached_property
    def finder(self) -> PackageFinder:
        return self.command._build_package_finder(
            self.options, self.http, ignore_requires_python=self.options.ignore_requires_python
        )

    def report(self, result: Mapping[str, object]) -> None:
        if "report" in self.job:
            held = self.cooldown.held if self.cooldown else []
            undated = self.cooldown.undated if self.cooldown else []
            with open(self.job["report"], "w", encoding="utf-8") as file:
                json.dump({"failures": self.failures, "held": held, "undated": undated, **result}, file)

    def _watch_requests(self) -> None:
        """pip takes an index that refuses it, or is down, for one with no releases. This keeps the difference."""
        request = PipSession.request

        def watched(http: PipSession, method: str, url: str, *args: object, **kwargs: object) -> Response:
            try:
                response = request(http, method, url, *args, **kwargs)
            except Exception as error:
                self.failures.append({"url": public(url), "status": 0, "reason": str(error)})
                raise
            if response.status_code >= 400 and response.status_code not in (404, 410) and not url.endswith("/json"):
                failure = {"url": public(url), "status": response.status_code, "reason": response.reason}
                self.failures.append({**failure, "anonymous": "Authorization" not in response.request.headers})
            elif self.cooldown and response.ok and method.upper() == "GET" and not kwargs.get("stream"):
                self.cooldown.read_page(response)
            return response

        PipSession.request = watched


def public(url: str) -> str:
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
