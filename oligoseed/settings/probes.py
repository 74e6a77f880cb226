"""The settings of probe design."""

import functools
import re
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from oligoseed._errors import SettingError
from oligoseed.settings.options import FilePath, Range, option
from oligoseed.settings.presets import AS_MANY_AS_FIT, PRESETS
from oligoseed.settings.specificity import (
    LONGEST_LINKER,
    LONGEST_PROBE,
    SHORTEST_PROBE,
    Sequences,
    Specificity,
    filter_option,
    in_situ_option,
    input_option,
)

_fallback = functools.partial(option, section="for targets that get no probe")


@dataclass(frozen=True)
class ProbeSettings(Specificity):
    targets: Sequences = option(..., "sequence files; - is standard input", many=True, reads=True)
    _: KW_ONLY
    preset: str | None = option(
        None,
        "usual settings for an expression array primed with oligo-dT or at random, a CGH or tiling "
        "array, capture baits, a GC-rich genome, or an in situ assay; other flags override them",
        choices=tuple(PRESETS),
    )
    only: FilePath | Iterable[str] | None = input_option(
        None,
        "design only for the genes listed here, by id or symbol; all others stay off-targets",
        reads=True,
    )
    regions: FilePath | None = input_option(
        None,
        "BED or VCF: the target files are a genome, and these parts of it the targets",
        reads=True,
    )
    length: int | Range = option(
        50,
        "probe length in nt, or a range from which each probe takes the one that evens its Tm",
        metavar="N|MIN:MAX",
    )
    per_target: int = option(
        1,
        "non-overlapping probes wanted for each target; the highest value asks for all that fit",
        int,
        limits=(1, AS_MANY_AS_FIT),
    )
    total: int | None = option(
        None,
        "probes wanted in all, controls included, shared evenly among the targets, in place of "
        "--per-target (default: no total)",
        int,
        limits=(1, 10**8),
    )
    keep: Sequences | None = input_option(
        None,
        "an earlier probes.tsv, or any list of probes: those that still pass are kept with their "
        "ids, and the others replaced",
        reads=True,
    )
    alternatives: int = option(
        0, "further probes to offer for each target, in alternatives.tsv", int, limits=(0, 1000)
    )
    spacing: int = option(
        0,
        "least gap between two probes of a target, in nt; below 0 they may overlap",
        int,
        limits=(1 - LONGEST_PROBE, 10**9),
    )
    spread: bool = option(False, "place a target's probes evenly along it", bool)
    tile: int | None = option(
        None,
        "a probe about every so many nt, in place of --per-target (default: no tiling)",
        int,
        metavar="STEP",
        limits=(1, 10**9),
    )
    tile_ends: str | None = option(
        None,
        "reach: put a tile at the very end of each record too, and centre one on a short region; "
        "open: only keep the step (default: reach)",
        choices=("open", "reach"),
    )
    pool: bool = option(False, "keep the probes from binding each other", bool)
    negative_controls: int = option(
        0,
        "random probes to add, which break no grade A limit on any of the given sequences",
        int,
        limits=(0, 100_000),
    )
    prefer: str = option(
        "3prime", "where probes should lie", choices=("3prime", "5prime", "middle", "none")
    )
    max_distance: int | None = option(
        None,
        "most bases between a probe and the 3' end of its main transcript (default: no limit)",
        int,
        limits=(0, 10**10),
    )
    orientation: str = option("sense", "sense: as the target reads", choices=("sense", "antisense"))

    set_limit: int | None = in_situ_option(
        None,
        "judge a target's probes as a set, of which at most so many may bind any one other gene "
        "(default: judge each probe by itself)",
        int,
        limits=(0, AS_MANY_AS_FIT),
    )
    max_repeat: int = in_situ_option(
        0,
        "leave out a probe that binds more other genes than this, or holds an 18-mer that more of "
        "them have; in a background each copy counts. 0 sets no limit",
        int,
        limits=(0, 200),
    )
    accept: FilePath | Iterable[str] | None = in_situ_option(
        None,
        "a list of genes, by id or symbol, that probes may bind too; that is still reported",
        reads=True,
    )
    accept_biotype: str | None = in_situ_option(
        None,
        "likewise for all genes whose biotype holds this word, such as pseudogene",
        str,
        metavar="WORD",
    )
    arm_ends: str | None = in_situ_option(
        None,
        "the last base of arm 1 and the first of arm 2, in IUPAC codes, such as TN (default: any)",
        str,
        metavar="BASES",
    )

    best_available: bool = _fallback(
        False,
        "also give probes that measure a sum of genes (grade C), and as the last resort those in "
        "doubtful places; allows grade B whatever limits are given",
        bool,
    )
    split_probes: bool = _fallback(
        False, "join two short specific pieces with a linker, as GoArrays does", bool
    )
    linker: int = _fallback(
        6, "bases between the pieces of a split probe", int, limits=(0, LONGEST_LINKER)
    )
    shared_probes: bool = _fallback(
        False, "cluster targets that are too alike, and mark each probe with all it detects", bool
    )

    no_filters: bool = filter_option(
        False, "turn off every composition, Tm and structure filter that is not given", bool
    )
    gc: Range | None = filter_option(
        None, "GC content in percent (default: 30:70)", metavar="MIN:MAX"
    )
    tm: Range | None = filter_option(
        None,
        "melting temperature in °C; auto is the 10 °C that serve most targets (default: those are "
        "preferred, and a target without a window in them gets the nearest Tm)",
        metavar="MIN:MAX|auto|off",
    )
    tm_aim: float | None = filter_option(
        None,
        "the Tm that probes should be near, in °C (default: the median of all targets' windows)",
        float,
        metavar="CELSIUS",
        limits=(-340, 340),
    )
    max_ambiguous: int = filter_option(
        0, "ambiguous bases allowed in a probe", int, limits=(0, SHORTEST_PROBE // 2)
    )
    max_homopolymer: int | None = filter_option(
        None, "longest run of one base, in nt (default: 6)", int, limits=(1, 1000)
    )
    max_dust: float | None = filter_option(
        None,
        "highest DUST score; random DNA scores 0.5, a two-base repeat 15 (default: 2)",
        float,
        metavar="SCORE",
        limits=(0, 1000),
    )
    forbid: str | Iterable[str] | None = filter_option(
        None,
        "a motif, in IUPAC codes, that no probe may hold; repeatable",
        metavar="MOTIF",
        many=True,
    )
    avoid_masked: bool = filter_option(False, "avoid lower-case (soft-masked) bases", bool)
    junctions: str | None = filter_option(
        None,
        "whether probes must cross an exon junction, or must not",
        choices=("require", "avoid"),
    )
    min_hairpin: float | None = filter_option(
        None,
        "lowest hairpin energy, in kcal/mol at 37 °C and 1 M Na+ (default: -8, or -10 at 70 nt)",
        float,
        metavar="KCAL",
        limits=(-1000, 0),
    )
    min_dimer: float | None = filter_option(
        None,
        "lowest self-dimer energy, likewise (default: -20, or -25 at 70 nt)",
        float,
        metavar="KCAL",
        limits=(-1000, 0),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        low, high = _parse_lengths(self.length)
        if self.arm:
            if low < high or low not in (ProbeSettings.length, self.pair_length):
                raise SettingError("a pair's length follows from --arm and --arm-gap, not --length")
            low = high = self.pair_length
        object.__setattr__(self, "length", low if low == high else (low, high))
        if self.arm_ends is not None and not (
            self.arm and re.fullmatch("(?i)[ACGTRYSWKMBDHVN]{2}", self.arm_ends)
        ):
            raise SettingError("--arm-ends takes two IUPAC codes, and needs --arm")
        if self.spacing <= -low:
            raise SettingError(f"--spacing must be above {-low}, as probes have {low} nt")
        if self.split_probes and low - self.linker < 2 * SHORTEST_PROBE:
            raise SettingError(
                f"--split-probes needs a --length of {2 * SHORTEST_PROBE} more than the --linker"
            )
        fallbacks = {"--split-probes": self.split_probes, "--shared-probes": self.shared_probes}
        placing = {"--per-target": self.per_target > 1, "--spread": self.spread}
        for name, given, others in (
            ("a range as --length", low < high, fallbacks),
            ("--tile", self.tile, fallbacks | placing | {"--spacing": self.spacing != 0}),
            ("--arm", self.arm, fallbacks | {"--pool": self.pool}),
            ("--set-limit", self.is_set, fallbacks | {"--tile": self.tile}),
            ("--set-limit", self.is_set, {"--groups": self.groups is not None}),
            ("--accept", self.accepts, fallbacks | {"--tile": self.tile}),
            ("--tile", self.tile, {"--total": self.total, "--alternatives": self.alternatives}),
            ("--total", self.total, {"--per-target": self.per_target > 1}),
            ("--regions", self.regions, {"--annotation": self.annotation is not None}),
        ):
            if given and (other := next(filter(others.get, others), None)):
                raise SettingError(f"{name} and {other} exclude each other")
        if self.tile_ends == "reach" and not self.tile:
            raise SettingError("--tile-ends needs --tile")
        if self.total is not None and self.total <= self.negative_controls:
            raise SettingError("--total includes the --negative-controls, and must exceed them")

    @property
    def is_set(self) -> bool:
        return self.set_limit is not None

    @property
    def accepts(self) -> bool:
        return self.accept is not None or self.accept_biotype is not None

    @property
    def lengths(self) -> range:
        low, high = _parse_lengths(self.length)
        return range(low, high + 1)


def _parse_lengths(length: Any) -> tuple[int, int]:
    ends = length.split(":") if isinstance(length, str) else length
    ends = list(ends) if isinstance(ends, tuple | list) else [ends]
    if len(ends) not in (1, 2) or not all(re.fullmatch("-?[0-9]{1,15}", str(n)) for n in ends):
        raise SettingError(f"--length must be a whole number or MIN:MAX, not {length!r}")
    low, high = int(ends[0]), int(ends[-1])
    if not SHORTEST_PROBE <= low <= high <= LONGEST_PROBE:
        order = ", the lower first" * (low > high)
        raise SettingError(
            f"--length must be from {SHORTEST_PROBE} to {LONGEST_PROBE}{order}, not {length}"
        )
    return low, high
