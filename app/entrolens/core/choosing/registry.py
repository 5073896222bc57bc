"""The methods by id: those built in, and the user's own, which come and go while other threads read."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

from entrolens.core.choosing.method import Method

_pinned: ContextVar[Method | None] = ContextVar("pinned", default=None)


class Registry(Mapping[str, Method]):
    """A method that was removed is no longer listed, but work that had begun can still look it up."""

    def __init__(self, built_in: Iterable[Method]) -> None:
        self.built_in = {method.id: method for method in built_in}
        self._listed = self._ever = self.built_in
        self.revision = 0
        self.descriptions = {method.id: method.description for method in self.values()}

    def __getitem__(self, id: str) -> Method:
        pinned = _pinned.get()
        return pinned if pinned is not None and pinned.id == id else self._ever[id]

    def __iter__(self) -> Iterator[str]:
        return iter(self._listed)

    def __len__(self) -> int:
        return len(self._listed)

    def __contains__(self, id: object) -> bool:
        return id in self._listed

    @property
    def user_methods(self) -> list[Method]:
        return list(self._listed.values())[len(self.built_in) :]

    def place(self, id: str) -> int:
        """It never changes."""
        return list(self._ever).index(id)

    def change(self, added: Iterable[Method], removed: Collection[str] = ()) -> None:
        new = {method.id: method for method in added}
        self._ever = self._ever | new
        self._listed = {
            id: method for id, method in self._ever.items() if id in new or (id in self._listed and id not in removed)
        }
        self.descriptions |= {id: method.description for id, method in new.items()}
        for id in self.descriptions.keys() - self._listed.keys():
            del self.descriptions[id]
        self.revision += 1

    @contextmanager
    def pinned(self, method: Method | None) -> Iterator[None]:
        """On this thread, its id means this very method: in a process that never loaded it, or after an edit."""
        token = _pinned.set(method)
        try:
            yield
        finally:
            _pinned.reset(token)
