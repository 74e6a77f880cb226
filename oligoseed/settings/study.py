"""The settings of `generate`, `evaluate`, `plot` and `study`."""

import functools
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from oligoseed._errors import SettingError
from oligoseed.settings.options import FilePath, Range, Resumable, Running, Settings, option
from oligoseed.settings.presets import STUDY_PRESETS
from oligoseed.settings.seeds import METHODS, Numbers, random_seed_option
from oligoseed.settings.specificity import LONGEST_PROBE, SHORTEST_PROBE, Limits, Seeds, Sequences

MAX_PAIRS = 1_000_000_000
PLOT_KINDS = ("discriminability", "efficiency", "tradeoff", "sensitivity", "datasets", "classes")

_data = functools.partial(option, section="data")
_sets = functools.partial(option, section="seed sets")


@dataclass(frozen=True, kw_only=True)
class _Seeded(Running):
    random_seed: int = random_seed_option("running")


@dataclass(frozen=True, kw_only=True)
class Generating(_Seeded, Limits):
    preset: str | None = option(
        None,
        "thesis: the data, and in a study the seed sets, that give Khoshraftar's numbers; other "
        "flags override it",
        choices=tuple(STUDY_PRESETS),
    )
    targets: int = _data(100, "number of targets", int, limits=(1, 10_000_000))
    variants: int = _data(5000, "variants of each target", int, limits=(1, 100_000_000))
    gc: float = _data(
        50.0, "GC content of targets, percent", float, metavar="PERCENT", limits=(0, 100)
    )
    substitution_rate: Range = _data(
        "0:0.6", "each variant draws its substitutions per base from this range", metavar="MIN:MAX"
    )
    transition_bias: float = _data(
        1.0, "odds of a transition against one transversion", float, metavar="X", limits=(0, 1e6)
    )
    indel_rate: float = _data(
        0.0,
        "insertions and deletions per base; identity is then gapped",
        float,
        metavar="P",
        limits=(0, 0.5),
    )
    rule: str = _data("any", "an oligo breaks any one limit, or all", choices=("any", "all"))
    from_fasta: Sequences | None = _data(
        None, "draw targets from these genes; repeatable", many=True, reads=True
    )
    related: bool = _data(
        False, "with --from-fasta: variants are the most similar sites in the other genes", bool
    )
    exhaustive: bool = _data(
        False,
        "with --from-fasta: variants are all sites in the other genes that break a limit, and a "
        "weighted sample of the harmless ones",
        bool,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.targets * self.variants > MAX_PAIRS:
            raise SettingError(f"--targets times --variants passes the limit of {MAX_PAIRS:,}")
        if self.related and self.from_fasta is None:
            raise SettingError("--related needs --from-fasta")
        if self.exhaustive and self.from_fasta is None:
            raise SettingError("--exhaustive needs --from-fasta")
        if self.exhaustive and (self.related or self.indel_rate or self.rule != "any"):
            raise SettingError("--exhaustive takes none of --related, --indel-rate and --rule")
        if 0 < self.gc < 1:
            raise SettingError("--gc is a percentage, such as 50")


@dataclass(frozen=True, kw_only=True)
class GenerateSettings(Generating):
    length: int = option(50, "length of targets in nt", int, limits=(SHORTEST_PROBE, LONGEST_PROBE))


@dataclass(frozen=True, kw_only=True)
class Scoring(_Seeded):
    seeds: Seeds | Iterable[Seeds] | None = _sets(
        None,
        "a set to score: patterns, a file or a catalogue name; repeatable",
        metavar="SEEDS",
        many=True,
    )
    weights: Numbers = _sets("7:20", "weights of the families", metavar="LIST|FIRST:LAST")
    counts: Numbers = _sets("2,4,8", "sizes of the multiple-seed families", metavar="LIST")
    method: str = _sets(
        "speed",
        "designer of the multiple seeds; thesis takes Khoshraftar's own sets",
        choices=(*METHODS[:4], "thesis"),
    )
    recalls: Numbers = option(
        "0.8:0.99:0.01",
        "recall bounds of the frontier, as fractions",
        metavar="LIST|FIRST:LAST:STEP",
    )
    min_recall: float | None = option(
        None,
        "recommend the best set with this recall (default: none, or 0.95 in a study)",
        float,
        metavar="R",
        limits=(0, 1),
    )
    chung_park: bool = option(False, "add Chung and Park's measures to the scores", bool)


@dataclass(frozen=True)
class EvaluateSettings(Scoring):
    data: Any = option(..., "a data set: a table with target, variant and oligo", reads=True)
    _: KW_ONLY
    families: bool = _sets(False, "score the families too, when --seeds is given", bool)


@dataclass(frozen=True, kw_only=True)
class StudySettings(Scoring, Generating, Resumable):
    lengths: Numbers = option("50,70", "lengths of targets in nt", metavar="LIST")
    no_design: bool = _sets(False, "skip the search for seeds made for this job", bool)


@dataclass(frozen=True)
class PlotSettings(Settings):
    kind: str = option(..., "what to draw: " + ", ".join(PLOT_KINDS), choices=PLOT_KINDS)
    inputs: FilePath | Iterable[Any] = option(
        (),
        "discriminability, efficiency, tradeoff: tables of scores or frontiers; datasets, classes: "
        "data sets; sensitivity: seed sets or tables with them "
        "(default: sets of 1, 2, 4 and 8 seeds)",
        many=True,
        reads=True,
    )
    _: KW_ONLY
    length: int = option(64, "alignment length for sensitivity", int, limits=(1, 10_000))
