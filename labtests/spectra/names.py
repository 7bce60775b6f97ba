"""What a file's name says about its lamp and readout."""

import re
from collections import defaultdict
from collections.abc import Iterable

_HOURS = re.compile(r"(?<![^\W_])(?<![0-9][.,])([0-9]+(?:\.[0-9]{1,2})?) ?(?:h|hrs?|hours)(?![^\W_])", re.IGNORECASE)


class Serials:
    """Finds serials in file names, as whole words in any case.

    >>> Serials(["L1", "L10"]).named_in("l10_500h.csv")
    ['L10']
    """

    def __init__(self, serials: Iterable[str]) -> None:
        self._by_words: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for serial in serials:
            self._by_words[_words(serial)].append(serial)

    def named_in(self, file_name: str) -> list[str]:
        """All that the name could mean. A serial that is only a part of a longer one in the name is not meant."""
        words = _words(_HOURS.sub(" ", re.sub(r"\.[A-Za-z]\w*$", "", file_name)))
        spans = [
            (start, end)
            for start in range(len(words))
            for end in range(start + 1, len(words) + 1)
            if words[start:end] in self._by_words
        ]
        whole = [span for span in spans if sum(start <= span[0] and span[1] <= end for start, end in spans) == 1]
        return list(dict.fromkeys(serial for start, end in whole for serial in self._by_words[words[start:end]]))


def hours_in(file_name: str) -> float | None:
    """The hours in a name such as L1_500h.csv."""
    found = {float(hours) for hours in _HOURS.findall(file_name)}
    return found.pop() if len(found) == 1 else None


def _words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", text.casefold()))
