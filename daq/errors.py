"""The one error that bad input raises."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place and the remedy."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` (a file, a key) in front of input errors, and turn file errors into them."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    except FileNotFoundError:
        raise InputError(f"{place}: there is no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{place}: this is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(
            f"{place}: {error.strerror or error}. "
            "Check the path, your rights and the disk, and that no other program has it open."
        ) from None


def nearest(word: str, known: Iterable[str], cutoff: float = 0.0) -> str | None:
    """The known word most like `word`, whatever its case."""
    by_lower = {name.lower(): name for name in known}
    matches = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=cutoff)
    return by_lower[matches[0]] if matches else None
