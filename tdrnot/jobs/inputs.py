"""What all parts of a job are assembled with: its tables, and its keys in every complaint."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..storage.results import TableRecord

#: Returns the table under a key, given its section and the kinds of its two columns. A spectrum
#: needs no kinds.
Tables = Callable[[str, Any, tuple[str, str] | None], TableRecord]


@contextmanager
def under(key: str) -> Iterator[None]:
    """Put the key in front of any complaint. One that starts with a dot joins the outer key."""
    try:
        yield
    except ValueError as error:
        joint = "" if re.match(r"\.[a-z_]+: ", str(error)) else ": "
        raise ValueError(f"{key}{joint}{error}") from None
