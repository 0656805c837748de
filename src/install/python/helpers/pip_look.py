"""Questions to the user's indexes. Nothing here runs, or unpacks, any part of a package."""

from __future__ import annotations

import os
import shutil
from typing import TYPE_CHECKING, Iterator

from pip._internal.req.req_file import parse_requirements
from pip._vendor.packaging.requirements import InvalidRequirement, Requirement
from pip._vendor.packaging.utils import canonicalize_name

if TYPE_CHECKING:
    from pip._vendor.requests import Response
    from pip_session import Job, Session

RETRIES = 2


def newest(session: Session, job: Job) -> dict[str, str]:
    """The release that pip would take, and with a `folder` its file."""
    session.options.retries = min(session.options.retries, RETRIES)
    wanted = Requirement(job["requirement"])
    name = canonicalize_name(wanted.name)
    specifier = wanted.specifier
    for constraint in constraints(session):
        if canonicalize_name(constraint.name) == name and (not constraint.marker or constraint.marker.evaluate()):
            specifier &= constraint.specifier
    exact = any(part.operator in ("==", "===") and not part.version.endswith("*") for part in specifier)
    offered = [one for one in session.finder.find_all_candidates(name) if exact or not one.link.is_yanked]
    evaluator = session.finder.make_candidate_evaluator(name, specifier=specifier)
    best = evaluator.compute_best_candidate(offered).best_candidate
    if best is None:
        return {}
    if "folder" not in job:
        return {"version": str(best.version)}
    file = os.path.join(job["folder"], os.path.basename(best.link.filename))
    return {"version": str(best.version), **save(session, best.link.url_without_fragment, file)}


def download(session: Session, job: Job) -> dict[str, str]:
    """The URL may hold a login, so it is not among the arguments, which any user can read."""
    return save(session, os.environ["PTAPP_URL"], job["file"])


def save(session: Session, url: str, file: str) -> dict[str, str]:
    try:
        with open_url(session, url) as response, open(file, "wb") as output:
            response.raise_for_status()
            shutil.copyfileobj(response.raw, output)
    except OSError as error:
        return {"error": str(error)}
    return {"file": file}


def open_url(session: Session, url: str) -> Response:
    return session.http.get(url, stream=True, headers={"Accept-Encoding": "identity"})


def constraints(session: Session) -> Iterator[Requirement]:
    for file in session.options.constraints:
        for line in parse_requirements(file, session=session.http, constraint=True):
            try:
                yield Requirement(line.requirement)
            except InvalidRequirement:
                continue
