"""Every failure is an `Error`, and every warning a `Warning`. The package itself has these names too."""


class Error(Exception):
    """A failure, with its `message`, perhaps some `help`, and the `line` and `column` where there is a place.

    >>> try:
    ...     grampath.sample().query("is_a |")
    ... except grampath.Error as error:
    ...     print(type(error).__name__, error.line)
    QueryError 1
    """

    def __init__(self, message: str, help: str | None = None, place: tuple[int, int] | None = None) -> None:
        super().__init__(message, help, place)
        self.message = message
        self.help = help
        self.line: int | None = place[0] if place else None
        self.column: int | None = place[1] if place else None

    def __str__(self) -> str:
        return f"{self.message}\nhelp: {self.help}" if self.help else self.message


class QueryError(Error):
    """The rules or the SPARQL text are wrong."""


class DataError(Error):
    """A file or a table cannot be read."""


class UsageError(Error, TypeError, ValueError):
    """An argument is wrong."""


class LimitError(Error):
    """The work or its result would pass a limit."""


class TimeoutError(LimitError):
    """The work took longer than its `timeout`."""


class MissingPackageError(Error, ImportError):
    """A package such as pandas is needed, and is not installed."""


class Warning(UserWarning):
    """Something that is probably not what was meant, such as a label that no edge has."""


class Note(Warning):
    """Something worth knowing about a result that is right."""
