"""The process from which a run's jobs are forked. See `forks`."""

import atexit
import gc
import json
import marshal
import os
import secrets
import select
import signal
import socket
import subprocess
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from threading import Thread
from typing import IO, NoReturn

from threadpoolctl import threadpool_limits

from cortigraph.pipeline import job
from cortigraph.pipeline.forks import SERVER, address, is_same_user

_THREADS = ("OMP_NUM", "GOTO_NUM", "OPENBLAS_NUM", "MKL_NUM", "NUMEXPR_NUM")
# By itself glibc gives most of NumPy's temporary arrays back to the kernel, which must clear them again for the next.
# Every job is told to keep them, and to take its memory in large pages.
_MALLOC = {"mmap_threshold": 2**24, "trim_threshold": 2**26, "top_pad": 2**24, "hugetlb": 1}
TUNABLES = ":".join(f"glibc.malloc.{name}={value}" for name, value in _MALLOC.items())
_LONGEST_REQUEST = 2**20


def start(python: Sequence[str], root: Path) -> None:
    """`python` is the command that calls `main`. The server ends with this process, or after that with its last job."""
    if sys.platform != "linux" or os.environ.get("CORTIGRAPH_NO_FORK"):
        return
    os.environ.setdefault(SERVER, secrets.token_hex(16))
    environment = os.environ | {"GLIBC_TUNABLES": TUNABLES} | {f"{name}_THREADS": "1" for name in _THREADS}
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        listener.bind(address(str(root)))
        listener.listen()
        quiet, number = subprocess.DEVNULL, listener.fileno()
        server = subprocess.Popen(
            [*python, str(number)],
            stdin=subprocess.PIPE,
            stdout=quiet,
            stderr=quiet,
            pass_fds=[number],
            cwd=root,
            env=environment,
        )
        atexit.register(server.communicate)


def main() -> None:
    job.set_up()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _Server(socket.socket(fileno=int(sys.argv[1]))).serve()


@dataclass
class _Server:
    """`running` has each job's process, connection and module, by the pipe that closes when it ends.

    Through that pipe it names the modules that it has `loaded`, which are then imported for the next job of its step.
    """

    listener: socket.socket
    running: dict[IO[bytes], tuple[int, socket.socket, str]] = field(default_factory=dict)
    loaded: dict[str, list[str]] = field(default_factory=dict)

    def serve(self) -> None:
        while sys.stdin not in (ready := select.select([sys.stdin, self.listener, *self.running], [], [])[0]):
            for pipe in self.running.keys() & ready:
                self._finish(pipe)
            if self.listener in ready:
                self._accept()
        self.listener.close()
        while self.running:
            self._finish(select.select([*self.running], [], [])[0][0])

    def _accept(self) -> None:
        """On any trouble the connection is closed, and the job then runs by itself and says what is wrong."""
        connection, console = self.listener.accept()[0], list[int]()
        try:
            if not is_same_user(connection):
                raise PermissionError
            request, console, *_ = socket.recv_fds(connection, _LONGEST_REQUEST, 1)
            arguments, folder, environment = marshal.loads(request)
            with job.checked_kernels(module := json.loads(Path(arguments[2]).read_bytes())["module"]):
                job.load(module)
                for name in self.loaded.pop(module, ()):
                    with suppress(ImportError):
                        import_module(name)
            gc.freeze()
            reading, writing = os.pipe()
            if not (process := os.fork()):
                sys.argv[:] = arguments
                self._work(connection, console[0], writing, folder, environment)
            os.close(writing)
            self.running[os.fdopen(reading, "rb")] = process, connection, module
        except Exception:
            connection.close()
        for descriptor in console:
            os.close(descriptor)

    def _work(
        self, connection: socket.socket, console: int, pipe: int, folder: str, environment: dict[str, str]
    ) -> NoReturn:
        def end_with_the_caller() -> None:
            with suppress(OSError):
                connection.recv(1)
            os.kill(os.getpid(), signal.SIGKILL)

        status, before = 1, set(sys.modules)
        try:
            for inherited in (self.listener, *(other for _, other, _ in self.running.values())):
                inherited.close()
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            Thread(target=end_with_the_caller, daemon=True).start()
            os.dup2(console, 2)
            os.chdir(folder)
            os.environ.update(environment)
            # The libraries here were loaded with one thread.
            if (threads := int(sys.argv[-1])) > 1:
                threadpool_limits(threads)
            job.main()
            status = 0
            with os.fdopen(pipe, "w") as stream:
                print(*(name for name in list(sys.modules) if name not in before and sys.modules[name]), file=stream)
        except Exception:
            traceback.print_exc()
        finally:
            with suppress(OSError):
                sys.stdout.flush()
                sys.stderr.flush()
            os._exit(status)

    def _finish(self, pipe: IO[bytes]) -> None:
        process, connection, module = self.running.pop(pipe)
        with pipe, connection, suppress(OSError):
            self.loaded.setdefault(module, []).extend(pipe.read().decode().split())
            connection.send(str(os.waitstatus_to_exitcode(os.waitpid(process, 0)[1])).encode())
