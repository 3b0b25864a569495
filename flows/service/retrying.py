"""Prefect answers 503 when its SQLite is busy, and leaves it to the client to try again. A plain `curl` would not."""

import asyncio
from contextlib import suppress

from starlette.types import ASGIApp, Message, Receive, Scope, Send

ATTEMPTS = 100
PAUSE = 0.05  # s


async def _attempt(app: ASGIApp, scope: Scope, request: list[Message], receive: Receive) -> list[Message]:
    unread, answer = list(request), []

    async def replay() -> Message:
        return unread.pop(0) if unread else await receive()

    async def hold(message: Message) -> None:
        answer.append(message)

    with suppress(Exception):  # the application raises only after it has logged the error and made its answer
        await app(dict(scope), replay, hold)
    return answer


def _busy(answer: list[Message]) -> bool:
    return bool(answer) and answer[0]["status"] == 503


def retrying(app: ASGIApp) -> ASGIApp:
    """The ASGI application, with each request that could write tried until the database has time for it."""
    turn = asyncio.Lock()  # rivals that all tried again at once would collide again

    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] == "GET":
            await app(scope, receive, send)
            return
        request = [await receive()]
        while request[-1].get("more_body"):
            request.append(await receive())
        answer = await _attempt(app, scope, request, receive)
        if _busy(answer):
            async with turn:
                for _ in range(ATTEMPTS):
                    if not _busy(answer := await _attempt(app, scope, request, receive)):
                        break
                    await asyncio.sleep(PAUSE)
        for message in answer:
            await send(message)

    return serve
