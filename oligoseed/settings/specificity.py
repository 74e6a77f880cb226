"""The settings that design and checking share: the limits, the inputs and the conditions."""

import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from oligoseed._errors import SettingError
from oligoseed.settings.columns import named_columns
from oligoseed.settings.options import FilePath, Resumable, Running, option

#: A path, a mapping of names to sequences, a Biopython record, or several of these.
Sequences = FilePath | Mapping[str, Any] | Iterable[Any]
#: Seeds as text, a file of them, a catalogue name, or several of these.
Seeds = FilePath | Iterable[FilePath]
#: A path, a mapping of ids to values, a DataFrame, or several of these.
Abundances = FilePath | Mapping[str, float] | Iterable[Any]

SHORTEST_PROBE, LONGEST_PROBE, LONGEST_LINKER, LONGEST_ARM = 18, 120, 30, 50
#: The settings that say what counts as cross-hybridisation.
LIMITS = ("criteria", "max_identity", "max_stretch", "max_stretch1", "min_energy")

_CRITERIA = ("he", "relative", "kane", "bait")
_CRITERIA_HELP = (
    "he: identity 85%, stretch 14 nt and -30 kcal/mol at 50 nt, stretch 19 nt and -40 at 70 nt; "
    "relative: the same, but a probe's energy limit is half of its perfect duplex if that is "
    "lower; kane: identity 75%, stretch 14 nt, no energy limit; bait: identity 75%, stretch 24 nt, "
    "and 40% of the perfect duplex's energy"
)

input_option = functools.partial(option, section="input")
_limit = functools.partial(option, section="specificity")
filter_option = functools.partial(option, section="filters")
in_situ_option = functools.partial(option, section="sets and pairs for in situ assays")
_melting = functools.partial(option, section="melting temperature")


@dataclass(frozen=True, kw_only=True)
class Limits(Running):
    """What counts as cross-hybridisation."""

    criteria: str | None = _limit("he", _CRITERIA_HELP, choices=_CRITERIA)
    max_identity: float | None = _limit(
        None,
        "highest identity with a non-target, in percent (default: from the criteria)",
        float,
        metavar="PERCENT",
        limits=(0, 100),
    )
    max_stretch: int | None = _limit(
        None,
        "longest run shared with a non-target, in nt (default: from the criteria)",
        int,
        limits=(0, 100_000),
    )
    min_energy: float | None = _limit(
        None,
        "lowest duplex energy with a non-target, in kcal/mol at 37 °C and 1 M Na+ "
        "(default: from the criteria)",
        float,
        metavar="KCAL",
        limits=(-100_000, 0),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_identity is not None and 0 < self.max_identity <= 1:
            raise SettingError(
                f"--max-identity is a percentage: write {100 * self.max_identity:g}, "
                f"not {self.max_identity:g}"
            )

    @property
    def criteria_in_force(self) -> str:
        """An energy limit that is given by itself holds for every probe."""
        return self.criteria or ("relative" if self.min_energy is None else "he")


@dataclass(frozen=True, kw_only=True)
class Specificity(Limits, Resumable):
    """What design and checking share."""

    criteria: str | None = _limit(
        None,
        f"{_CRITERIA_HELP}; fish: identity 85%, stretch 15 nt at 20 nt and 20 at 30; pair: only "
        "the limit of --arm-mismatches. With this or any limit given, only grade A passes "
        "(default: relative, and grade B passes too; pair with --arm)",
        choices=(*_CRITERIA, "fish", "pair"),
    )
    arm: int | None = in_situ_option(
        None,
        "a probe is a pair of arms of this length, which must both bind (default: one oligo)",
        int,
        limits=(SHORTEST_PROBE, LONGEST_ARM),
    )
    arm_gap: int = in_situ_option(
        0, "bases of the target between the two arms", int, limits=(0, 10)
    )
    arm_mismatches: int = in_situ_option(
        4, "an arm binds a site with up to so many mismatches", int, limits=(0, 6)
    )
    max_stretch1: int | None = _limit(
        None,
        "longest run shared with a non-target if one mismatch is allowed, in nt (default: any)",
        int,
        limits=(4, 100_000),
    )
    no_gaps: bool = _limit(False, "judge identity without gaps only", bool)
    exhaustive: bool = _limit(
        False,
        "prove the energy limit at every position, in place of screening for it; small inputs "
        "get this anyway",
        bool,
    )
    strand: str = _limit("both", "strands of non-targets to search", choices=("both", "forward"))
    seeds: Seeds | None = _limit(
        None,
        "screening seeds: patterns, a file or a catalogue name (default: chosen for each probe)",
        metavar="SEEDS",
    )
    background: Sequences | None = input_option(
        None, "more sequences to avoid; repeatable", metavar="FILE", many=True, reads=True
    )
    genome: Sequences | None = input_option(
        None,
        "a background that holds the targets' own loci, spliced or not; repeatable",
        metavar="FILE",
        many=True,
        reads=True,
    )
    foreign: Sequences | None = input_option(
        None,
        "a background in which nothing is a target's own, such as a host or a related strain; "
        "repeatable",
        metavar="FILE",
        many=True,
        reads=True,
    )
    circular: bool = input_option(
        False, "take all records for circles, not only those that say so", bool
    )
    annotation: FilePath | None = input_option(
        None, "GFF3 or GTF: the target files are a genome, to cut transcripts from", reads=True
    )
    assembly_report: FilePath | None = input_option(
        None, "NCBI's table of each chromosome's names, if the files use different ones", reads=True
    )
    feature: str = input_option(
        "auto",
        "what to take from GenBank, EMBL, GFF3 or GTF: auto (transcripts, or else coding "
        "sequences), record (whole entries), or a feature type such as CDS",
        str,
        metavar="TYPE",
    )
    group_by: str = input_option(
        "auto",
        "which records form one target: auto (the gene that the header names), record, or a "
        "regular expression whose first group is the target's name",
        str,
        metavar="auto|record|REGEX",
    )
    groups: FilePath | Mapping[str, str] | None = input_option(
        None, "a table of records and their groups, in place of --group-by", reads=True
    )
    main: FilePath | Iterable[str] | None = input_option(
        None,
        "a list of each gene's main transcripts, on which its probes should lie (default: told "
        "from the annotation, or else from the sequences)",
        reads=True,
    )
    expression: Abundances | None = input_option(
        None,
        "abundances by transcript or gene, from salmon, STAR or the like, or a plain table, by "
        "which to weigh off-targets; repeatable",
        metavar="FILE",
        many=True,
        reads=True,
    )
    column: str | Iterable[str] | None = input_option(
        None,
        "what a column of a table means, by its heading or number, such as expression.value=TPM; "
        "repeatable (default: told from the table's layout)",
        metavar="TABLE.ROLE=HEADING",
        many=True,
    )
    platform: str = input_option(
        "spotted",
        "the kind of array, for the signal that --expression expects of an off-target: spotted "
        "gives the more cautious estimate, and agilent is for probes made in place",
        choices=("spotted", "agilent"),
    )
    reads: FilePath | Iterable[FilePath] | None = input_option(
        None,
        "raw RNA-seq reads, as FASTQ or FASTA, which show what parts of each gene are transcribed; "
        "repeatable",
        many=True,
        reads=True,
    )
    exclude: str | None = input_option(
        None,
        "leave out of the targets and backgrounds each record whose header matches",
        str,
        metavar="REGEX",
    )
    no_cache: bool = option(
        False,
        "neither use nor keep the prepared form of large inputs",
        bool,
        recorded=False,
        section="running",
    )

    avoid: FilePath | Iterable[FilePath] | None = filter_option(
        None,
        "VCF, BED or Picard: variants or intervals that no probe may touch, or that `check` marks; "
        "repeatable",
        many=True,
        reads=True,
    )
    min_frequency: float | None = filter_option(
        None,
        "avoid only the variants with at least this allele frequency (default: all)",
        float,
        metavar="FRACTION",
        limits=(0, 1),
    )

    temperature: float | None = _melting(
        None,
        "of your hybridisation, in °C: adds each nearest site's Tm, and warns of probes that would "
        "not bind or not let go (default: not known)",
        float,
        metavar="CELSIUS",
        limits=(0, 100),
    )
    tm_table: str = _melting(
        "dna",
        "nearest-neighbour table for the labelled sample: dna (SantaLucia 1998) or rna "
        "(Sugimoto 1995, DNA probe on RNA)",
        choices=("dna", "rna"),
    )
    sodium: float = _melting(50.0, "monovalent salt, mM", float, metavar="MM", limits=(1, 5000))
    magnesium: float = _melting(0.0, "free Mg2+, mM", float, metavar="MM", limits=(0, 500))
    concentration: float = _melting(
        50.0, "total strand concentration, nM", float, metavar="NM", limits=(1e-6, 1e6)
    )
    formamide: float = _melting(
        0.0, "formamide, percent by volume", float, metavar="PERCENT", limits=(0, 80)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.arm and (self.arm_gap or self.criteria == "pair"):
            raise SettingError("--arm-gap and --criteria pair need --arm")
        if self.min_frequency is not None and self.avoid is None:
            raise SettingError("--min-frequency needs a VCF file as --avoid")
        if self.column is not None and not isinstance(self.column, str):
            object.__setattr__(self, "column", list(self.column))
        for table, roles in named_columns(self.column).items():
            flag = "keep" if table == "probes" and not hasattr(self, table) else table
            if roles and getattr(self, flag, None) is None:
                raise SettingError(f"--column names a column of {table}, but --{flag} is not given")

    @property
    def criteria_in_force(self) -> str:
        return self.criteria or ("pair" if self.arm else super().criteria_in_force)

    @property
    def pair_length(self) -> int:
        """The bases of a target that a pair spans; 0 if probes are no pairs."""
        return 2 * self.arm + self.arm_gap if self.arm else 0

    @property
    def names_limits(self) -> bool:
        """Whether the user has chosen limits, which grade B would loosen."""
        return any(getattr(self, name) is not None for name in LIMITS)
