"""Keep the worst value of each hazard over a whole run, also through a resume."""

import numpy as np

from ..legacy import messages as legacy
from ..model.run import Run
from ..support import notices
from ..support.notices import Code, Hazard, Hazards

#: A run repeats the warnings of its probe's part with this in front.
OF_THE_PROBE = "in the probe's part, "


class WorstHazards:
    def __init__(self, foreseen: Hazards, earlier: Run | None = None) -> None:
        """``foreseen`` were judged before the run, for all of its times, and replace older ones."""
        self.hazards = dict(foreseen)
        #: The worst values and the warnings of the run's earlier part, by code.
        self._earlier_values: dict[str, float] = {}
        self._earlier_messages: dict[str | None, str] = {}
        if earlier is not None:
            self._take_over(earlier)

    def _take_over(self, earlier: Run) -> None:
        # Up to version 0.3, a run did not keep these apart from its other warnings.
        own = [text for text in earlier.warnings if not text.startswith(OF_THE_PROBE)]
        own = list(map(legacy.with_code, earlier.info.get("worst_messages", own)))
        values = earlier.info.get("worst") or legacy.worst_values(own)
        self._earlier_values = {code: v for code, v in values.items() if code not in self.hazards}
        self._earlier_messages = {notices.code_of(message): message for message in own}

    def note(self, hazards: Hazards) -> None:
        self.hazards = notices.worse_of(self.hazards, hazards)

    def values(self) -> dict[str, float]:
        worst = dict(self._earlier_values)
        for code, hazard in self.hazards.items():
            worst[str(code)] = max(float(hazard.value), worst.get(code, 0.0))
        return worst

    def messages(self) -> list[str]:
        """A warning of the run's earlier part stands unless this part is worse."""
        found = []
        for code in Code:
            hazard = self.hazards.get(code, Hazard(-np.inf, 0, ""))
            was_worse = code in self._earlier_values and self._earlier_values[code] >= hazard.value
            if was_worse and code in self._earlier_messages:
                found.append(self._earlier_messages[code])
            else:
                found += notices.messages({code: hazard})
        return found
