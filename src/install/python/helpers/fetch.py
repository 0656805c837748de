"""
Saves URLs to files for ptapp. The argument is a folder that holds only pip, or is empty for a Python that has none.

It connects to ptapp, and answers each line of JSON with another. index/connection.ts has their types.
"""

from __future__ import annotations

import json
import os
import socket
import sys
import threading


def main(pip_folder: str) -> None:
    port, key = os.environ.pop("PTAPP_FETCH").split()
    if pip_folder:
        sys.path.insert(0, pip_folder)
        from fetch_with_pip import fetch
    else:
        from fetch_with_urllib import fetch
    channel = socket.create_connection(("127.0.0.1", int(port)))
    channel.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    channel.sendall(f"{key}\n".encode())
    sending = threading.Lock()

    def answer(job: dict[str, str]) -> None:
        page = {"Accept": job.get("accept", ""), "Cache-Control": "max-age=0"}
        try:
            with open(job["file"], "wb") as file:
                result = fetch(job["method"], job["url"], page if "accept" in job else {}, file)
        except Exception as error:  # noqa: BLE001
            # A newer pip words its errors in two parts, and leaves only a code in their text.
            parts = [str(part) for name in ("message", "context") if (part := getattr(error, name, None))]
            result = {"status": 0, "reason": ": ".join(parts) or str(error)}
        with sending:
            channel.sendall(f"{json.dumps({'id': job['id'], **result})}\n".encode())

    for line in channel.makefile("rb"):
        threading.Thread(target=answer, args=(json.loads(line),), daemon=True).start()
    os._exit(0)


main(sys.argv[1])
