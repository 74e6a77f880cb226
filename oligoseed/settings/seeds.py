"""The settings of the `seeds` commands."""

import functools
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from oligoseed._errors import SettingError
from oligoseed.settings.options import FilePath, Running, Settings, flag, option
from oligoseed.settings.specificity import Seeds

#: Numbers, or text that joins them with commas.
Numbers = str | float | Iterable[float]

MAX_LENGTH = 10_000
METHODS = ("anneal", "speed", "multiple-seeds", "greedy", "exhaustive", "random")
USUAL_SIMILARITY = 0.7

_model = functools.partial(option, section="alignments")
_search = functools.partial(option, section="search")


def random_seed_option(section: str = "options") -> Any:
    return option(0, "start of the random numbers", int, limits=(0, 2**63), section=section)


def _time_option() -> Any:
    return _search(
        None,
        "seconds to search (default: a fixed effort of a few seconds, with a repeatable result)",
        float,
        metavar="SECONDS",
        limits=(0.01, 1e7),
    )


@dataclass(frozen=True, kw_only=True)
class _Exact(Running):
    max_memory: int = option(
        2000,
        "most memory for one automaton, in MB",
        int,
        metavar="MB",
        limits=(1, 1_000_000),
        recorded=False,
        section="running",
    )
    random_seed: int = random_seed_option("running")

    @property
    def max_bytes(self) -> int:
        return self.max_memory << 20


@dataclass(frozen=True, kw_only=True)
class Alignments(_Exact):
    """The alignments that seeds should hit."""

    length: int = _model(64, "alignment length in columns", int, limits=(1, MAX_LENGTH))
    similarity: Numbers | None = _model(
        None, f"probability of a match, as a fraction (default: {USUAL_SIMILARITY})", metavar="P"
    )
    transition: float | None = _model(
        None,
        "probability of a transition (default: a third of the mismatches, where seeds have @)",
        float,
        metavar="P",
        limits=(0, 1),
    )
    model: FilePath | Mapping[str, Any] | None = _model(
        None,
        "DT1, DT2, NT or a model file, in place of --similarity",
        metavar="MODEL",
        reads=True,
    )
    hits: int = _model(1, "hits needed; overlapping ones count", int, limits=(1, 1000))
    coverage: int | None = _model(
        None,
        "match positions that the 1s of all hits must cover together (default: any)",
        int,
        limits=(1, MAX_LENGTH),
    )
    homogeneous: bool = _model(
        False, "only alignments whose every prefix scores from 0 to the total", bool
    )
    scores: Numbers | None = _model(
        None,
        "scores of match, (transition,) mismatch, for --homogeneous (default: 1,-1) and for "
        "vector seeds (default: 1,0)",
        metavar="A,B[,C]",
    )
    mismatches: int | None = _model(
        None, "only alignments of at most this cost (default: all)", int, limits=(0, 100_000)
    )
    costs: Numbers | None = _model(
        None, "costs of match, (transition,) mismatch (default: 0,1)", metavar="A,B[,C]"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.model is not None and (self.similarity, self.transition) != (None, None):
            raise SettingError("--model takes the place of --similarity and --transition")
        if self.coverage is not None and self.hits > 1:
            raise SettingError("--coverage and --hits exclude each other")
        if self.costs is not None and self.mismatches is None:
            raise SettingError("--costs needs --mismatches, the most that they may add up to")


@dataclass(frozen=True)
class SensitivitySettings(Alignments):
    seeds: Seeds = option(..., "patterns joined by commas, a file or a catalogue name")
    _: KW_ONLY
    estimate: bool = option(False, "sample alignments instead, and give a 95% interval", bool)
    samples: int = option(1_000_000, "alignments to sample", int, limits=(1, 10**10))


@dataclass(frozen=True, kw_only=True)
class DesignSettings(Alignments):
    count: int | None = option(
        None, "seeds in the set (default: 1, or 8 with --dataset)", int, limits=(1, 256)
    )
    weight: float = option(
        11, "weight of each seed; 1 counts one and @ a half", float, limits=(1, 64)
    )
    transitions: int = option(
        0, "@ positions in each seed; odd for a weight such as 9.5", int, limits=(0, 64)
    )
    max_span: int | None = option(
        None, "longest seed (default: what the method can score in good time)", int, limits=(1, 64)
    )
    spans: Numbers | None = option(None, "the span of each seed (default: free)", metavar="A,B,...")
    fixed: Seeds | None = option(
        None, "seeds to keep; --count more are added to them", metavar="SEEDS"
    )
    dataset: Any = option(
        None,
        "design for the best F on this data set, with any weights; a third of its targets are "
        "held out for scoring",
        reads=True,
    )
    min_recall: float | None = option(
        None,
        "the recall to reach, as a fraction; --dataset needs it (no default)",
        float,
        metavar="R",
        limits=(0, 1),
    )
    method: str = _search("anneal", "how to search", choices=METHODS)
    time: float | None = _time_option()


#: The span of a spaced seed that is only to be proven lossless.
LONGEST_LOSSLESS = 150


@dataclass(frozen=True)
class LosslessSettings(_Exact):
    seeds: Seeds | None = option(None, "the seeds to prove (default: design some)")
    _: KW_ONLY
    length: int = option(..., "alignment length in columns", int, limits=(1, MAX_LENGTH))
    mismatches: int = option(..., "most mismatches, or highest cost", int, limits=(0, 100_000))
    costs: Numbers | None = option(
        None, "costs of match, (transition,) mismatch (default: 0,1)", metavar="A,B[,C]"
    )
    count: int = _search(2, "most seeds in a designed family", int, limits=(1, 32))
    max_span: int = _search(64, "longest designed seed", int, limits=(1, LONGEST_LOSSLESS))
    hits: int = _search(
        1, "hits that a designed family must have in every such alignment", int, limits=(1, 1000)
    )
    time: float | None = _time_option()


@dataclass(frozen=True)
class TrainSettings(Settings):
    alignments: FilePath | Iterable[FilePath] = option(
        ..., "pairwise alignments, as aligned FASTA or MAF", many=True, reads=True
    )
    _: KW_ONLY
    kind: str = option("bernoulli", "the model to fit", choices=("bernoulli", "markov", "codon"))
    order: int = option(1, "columns that a Markov model remembers", int, limits=(1, 8))


@dataclass(frozen=True, kw_only=True)
class _Neighbourhood(Settings):
    threshold: float = option(11, "least score of a neighbour", float, metavar="T")
    matrix: str = option(
        "BLOSUM62", "a substitution matrix that Biopython has", str, metavar="NAME"
    )


@dataclass(frozen=True)
class NeighbourSettings(_Neighbourhood):
    word: str = option(..., "amino acids", str)


@dataclass(frozen=True)
class HitSettings(_Neighbourhood):
    query: FilePath = option(..., "proteins as FASTA", reads=True)
    subject: FilePath = option(..., "the proteins to search", reads=True)
    _: KW_ONLY
    word_size: int = option(3, "amino acids in a word", int, limits=(1, 6))
    two_hit: bool = option(
        False, "only hits that follow another on their diagonal, without overlapping it", bool
    )
    window: int = option(
        40, "for --two-hit: greatest distance between the two", int, limits=(1, 10**6)
    )


def parse_numbers(name: str, value: Numbers, low: float, high: float) -> list[float]:
    """Text may also be FIRST:LAST:STEP, or FIRST:LAST for steps of 1."""
    try:
        if isinstance(value, str) and ":" in value:
            first, last, step = map(float, (value + ":1" * (value.count(":") == 1)).split(":"))
            count = min(int((last - first) / step + 1e-9) + 1, 10_001)
            numbers = [round(first + i * step, 12) for i in range(count)]
        else:
            items = value.split(",") if isinstance(value, str) else value
            numbers = [float(item) for item in (items if isinstance(items, Iterable) else [items])]
    except (TypeError, ValueError, ArithmeticError):
        numbers = []
    if not 0 < len(numbers) <= 10_000 or not all(low <= number <= high for number in numbers):
        raise SettingError(f"{flag(name)} takes numbers from {low:g} to {high:g}, not {value!r}")
    return numbers


def parse_whole_numbers(name: str, value: Numbers, low: int, high: int) -> list[int]:
    numbers = parse_numbers(name, value, low, high)
    if any(number % 1 for number in numbers):
        raise SettingError(f"{flag(name)} takes whole numbers, not {value!r}")
    return [int(number) for number in numbers]
