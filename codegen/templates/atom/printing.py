"""The fields of a frozen core."""

from derivations import frozen_core


def core_rules() -> dict[str, object]:
    """What core.pxi holds."""
    return {
        "direct": frozen_core.direct(),
        "exchange": frozen_core.exchange(),
        "shell_exchange": frozen_core.shell_exchange(),
    }
