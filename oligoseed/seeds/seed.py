"""The seed: a word over 1 (match), @ (match or transition) and * (anything)."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from oligoseed._errors import SettingError

MAX_SPAN = 64
MAX_SEEDS = 256

SPELLINGS = str.maketrans("#0-_", "1***")
_SEPARATORS = re.compile(r"[,;\s]+")


@dataclass(frozen=True)
class Seed:
    pattern: str

    def __post_init__(self) -> None:
        wrong = re.search(r"[^1@*]", self.pattern)
        if wrong:
            raise SettingError(
                f"seed {self.pattern[:80]!r} holds {wrong[0]!r}: write 1 or # for a match, "
                "@ for a match or transition, and *, 0, - or _ for anything"
            )
        if not self.weight:
            raise SettingError(f"seed {self.pattern[:80]!r} requires no match at all")
        if self.span > MAX_SPAN:
            raise SettingError(f"a seed spans {self.span:,}, above the limit of {MAX_SPAN}")

    @classmethod
    def parse(cls, text: str) -> "Seed":
        return cls(text.translate(SPELLINGS))

    @classmethod
    def from_bits(cls, matches: int, transitions: int = 0) -> "Seed":
        """The inverse of `bits("1")` and `bits("@")`, without jokers at the right end."""
        matches, transitions = matches % 2**64, transitions % 2**64
        span = (matches | transitions).bit_length()
        return cls(
            "".join("*1@"[(matches >> i & 1) + 2 * (transitions >> i & 1)] for i in range(span))
        )

    @property
    def span(self) -> int:
        return len(self.pattern)

    @property
    def weight(self) -> float:
        return self.pattern.count("1") + self.pattern.count("@") / 2

    def bits(self, letters: str = "1@") -> int:
        """Bit i is set if the seed's letter i is one of these."""
        return sum(1 << i for i, letter in enumerate(self.pattern) if letter in letters)

    def __str__(self) -> str:
        return self.pattern


SeedSet = tuple[Seed, ...]


def split_words(text: str) -> list[str]:
    return [word for word in _SEPARATORS.split(text) if word]


def parse_seeds(text: str) -> SeedSet:
    return seed_set(map(Seed.parse, split_words(text)))


def seed_set(seeds: Iterable[Seed]) -> SeedSet:
    found = tuple(seeds)
    require_count(len(found))
    return found


def require_count(count: int) -> None:
    if not 1 <= count <= MAX_SEEDS:
        raise SettingError(f"a set needs from 1 to {MAX_SEEDS} seeds, not {count:,}")


def spell(seeds: Iterable[Seed]) -> str:
    return ",".join(map(str, seeds))
