"""On one Linux machine, a run's jobs are forked from a server that has loaded their libraries.

Loading those takes longer than most steps of a short recording. The process that Snakemake starts hands its job to the
server, and ends as the fork does. Each job still has a process of its own, so none leaves anything to the next.
Elsewhere, and whenever the server cannot be reached, that process does the job itself.

Every job loads this file, so it imports next to nothing.
"""

import marshal
import os
import socket
import sys

SERVER = "CORTIGRAPH_SERVER"


def main() -> None:
    """The arguments are those of `job.main`."""
    if SERVER not in os.environ or (status := _handed_over(sys.argv[1])) is None:
        from cortigraph.pipeline import job

        return job.main()
    if status < 0:
        import signal

        if -status != signal.SIGKILL:
            signal.signal(-status, signal.SIG_DFL)
        os.kill(os.getpid(), -status)
    os._exit(status)


def address(root: str) -> str:
    """In Linux's abstract namespace, where a killed run leaves nothing behind. Each output folder has a server."""
    return f"\0cortigraph-{os.environ[SERVER]}-{os.stat(root).st_ino}"  # noqa: PTH116 (pathlib loads slowly)


def is_same_user(connection: socket.socket) -> bool:
    credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
    return int.from_bytes(credentials[4:8], sys.byteorder) == os.geteuid()


def _handed_over(root: str) -> int | None:
    """The job's exit status, or None if no server has seen it to its end."""
    try:
        with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as connection:
            connection.connect(address(root))
            if not is_same_user(connection):
                return None
            request = sys.argv, os.getcwd(), dict(os.environ)  # noqa: PTH109
            socket.send_fds(connection, [marshal.dumps(request)], [sys.stderr.fileno()])
            return int(connection.recv(16))
    except (OSError, ValueError):
        return None
