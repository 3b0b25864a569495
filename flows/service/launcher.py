"""A Prefect server that lives no longer than the process that started it.

    python -m flows.service.launcher HOST PORT temporary|lasting

It prints its port at once, and `ready` when it answers. A line on standard input stops it in good order; the end of
standard input, which means that its parent is gone, stops it on the spot.
"""

import gc
import logging
import os
import socket
import sys
import threading
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from uvicorn import Server as AnyServer

    Servers = list[AnyServer]  # empty until there is one


def _watch_parent(pipe: int, servers: "Servers") -> None:
    while os.read(pipe, 16) and servers:
        servers[0].should_exit = True
    os._exit(0)


def main(host: str, port: int, temporary: bool) -> None:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        print(os.strerror(error.errno) if error.errno and error.errno > 0 else error, flush=True)
        return
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    print(listener.getsockname()[1], flush=True)
    servers: Servers = []
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # on Windows, a waiting read of standard input can block imports
    threading.Thread(target=_watch_parent, args=[pipe, servers], daemon=True).start()

    gc.disable()  # start-up makes a million lasting objects, and looking among them for garbage takes seconds
    import uvicorn
    from prefect.server.api.server import create_app

    from flows.service.retrying import retrying

    logging.getLogger("apprise").disabled = True  # its complaints quote a notification's address, which is a secret

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            gc.freeze()
            gc.enable()
            print("ready" if self.started else "failed", flush=True)
            os.dup2(2, 1)  # nobody reads the pipe from here on

    app = create_app(ephemeral=temporary, final=not temporary)  # `final` spends time to free some memory
    servers.append(Server(uvicorn.Config(retrying(app), log_level="error", timeout_graceful_shutdown=3)))
    servers[0].run([listener])
    os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3] == "temporary")
