"""What decoders log while a file is read. It is kept off the terminal: a refusal has one message."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_messages: ContextVar[list[str] | None] = ContextVar("messages", default=None)


def _divert(record: logging.LogRecord) -> bool:
    messages = _messages.get()
    if messages is not None:
        messages.append(record.getMessage())
    return messages is None


def overhear(logger: logging.Logger) -> None:
    logger.addFilter(_divert)


for _name in ("tifffile", "imagecodecs"):
    overhear(logging.getLogger(_name))


@contextmanager
def overheard() -> Iterator[list[str]]:
    messages: list[str] = []
    token = _messages.set(messages)
    try:
        yield messages
    finally:
        _messages.reset(token)
