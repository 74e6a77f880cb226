"""The settings of covering. Those that a design has too are declared there."""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from oligoseed._errors import SettingError
from oligoseed.settings.options import FilePath, Range, Running, flag, option
from oligoseed.settings.probes import ProbeSettings
from oligoseed.settings.specificity import LONGEST_PROBE, SHORTEST_PROBE, Sequences

_OF_A_DESIGN = {field.name: field for field in dataclasses.fields(ProbeSettings)}
#: By goal: the default length and criteria.
_USUAL = {"bases": (120, "bait"), "members": (50, None)}
#: On a measured array, 70-mers with 6 spread mismatches kept 68% of their signal, and with 9 only
#: 16%.
_TOLERATED = 6, 70


def as_in_a_design(name: str) -> Any:
    field = _OF_A_DESIGN[name]
    declared = field.metadata["option"]
    text = declared.help.replace(", or that `check` marks", "")
    if declared.section == "filters":
        text = text.replace("(default: ", "(off for bases; default for members: ")
    metadata = {
        "option": dataclasses.replace(
            declared, help=text if name != "min_frequency" else declared.help
        )
    }
    return dataclasses.field(default=field.default, metadata=metadata)


@dataclass(frozen=True)
class CoverSettings(Running):
    targets: Sequences = option(..., "sequence files; - is standard input", many=True, reads=True)
    _: KW_ONLY
    goal: str = option(
        "bases",
        "bases: every known base lies under a probe, on either strand; members: every record has a "
        "probe, on its own strand",
        choices=("bases", "members"),
    )
    length: int | None = option(
        None,
        "probe length in nt (default: 120 for bases, 50 for members)",
        int,
        limits=(SHORTEST_PROBE, LONGEST_PROBE),
    )
    mismatches: int | None = option(
        None,
        "most mismatches between a probe and what it covers (default: 6 in 70 bases, which is 4 at "
        "50 nt and 10 at 120)",
        int,
        limits=(0, LONGEST_PROBE // 4),
    )
    depth: int = option(
        1, "with --goal members: probes for each record that do not overlap", int, limits=(1, 1000)
    )
    coverage: float = option(
        1.0,
        "stop once this share of each record is covered; for members, of each group's records",
        float,
        metavar="FRACTION",
        limits=(0.001, 1),
    )
    max_probes: int | None = option(
        None,
        "stop at so many probes, those for the least covered records first (default: no limit)",
        int,
        limits=(1, 10**9),
    )
    total: int | None = option(
        None,
        "probes wanted in all: those that coverage does not need make the matches closer, which "
        "helps with new strains (default: as few as will do)",
        int,
        limits=(1, 10**8),
    )
    measure: Sequences | None = option(
        None, "an existing set of probes, of any lengths, to measure; designs nothing", reads=True
    )
    orientation: str = as_in_a_design("orientation")

    keep: Sequences | None = option(
        None, "an existing set of probes, to top up", reads=True, section="input"
    )
    groups: FilePath | Mapping[str, str] | None = as_in_a_design("groups")
    column: str | Iterable[str] | None = as_in_a_design("column")
    group_by: str | None = option(
        None,
        "which records form one group: auto (the gene that the header names), record, or a regular "
        "expression whose first group is the name (default: all are one group)",
        str,
        metavar="auto|record|REGEX",
        section="input",
    )
    cluster: float | None = option(
        None,
        "group the records that are at least so identical (default: no clustering)",
        float,
        metavar="PERCENT",
        limits=(80, 100),
        section="input",
    )
    foreign: Sequences | None = as_in_a_design("foreign")
    background: Sequences | None = as_in_a_design("background")
    genome: Sequences | None = as_in_a_design("genome")
    regions: FilePath | None = as_in_a_design("regions")
    annotation: FilePath | None = as_in_a_design("annotation")
    assembly_report: FilePath | None = as_in_a_design("assembly_report")
    feature: str = as_in_a_design("feature")
    circular: bool = as_in_a_design("circular")
    exclude: str | None = as_in_a_design("exclude")
    no_cache: bool = as_in_a_design("no_cache")

    criteria: str | None = option(
        None,
        "bait: identity 75%, stretch 24 nt, and 40% of the perfect duplex's energy; the others are "
        "as for `probes` (default: bait for bases, relative for members)",
        choices=("bait", "he", "relative", "kane"),
        section="specificity",
    )
    max_identity: float | None = as_in_a_design("max_identity")
    max_stretch: int | None = as_in_a_design("max_stretch")
    max_stretch1: int | None = as_in_a_design("max_stretch1")
    min_energy: float | None = as_in_a_design("min_energy")
    no_gaps: bool = as_in_a_design("no_gaps")
    exhaustive: bool = as_in_a_design("exhaustive")
    strand: str = as_in_a_design("strand")
    no_filters: bool = as_in_a_design("no_filters")
    gc: Range | None = as_in_a_design("gc")
    tm: Range | None = as_in_a_design("tm")
    max_homopolymer: int | None = as_in_a_design("max_homopolymer")
    max_dust: float | None = as_in_a_design("max_dust")
    forbid: str | Iterable[str] | None = as_in_a_design("forbid")
    avoid_masked: bool = as_in_a_design("avoid_masked")
    avoid: FilePath | Iterable[FilePath] | None = as_in_a_design("avoid")
    min_frequency: float | None = as_in_a_design("min_frequency")
    min_hairpin: float | None = as_in_a_design("min_hairpin")
    min_dimer: float | None = as_in_a_design("min_dimer")
    tm_table: str = as_in_a_design("tm_table")
    sodium: float = as_in_a_design("sodium")
    magnesium: float = as_in_a_design("magnesium")
    concentration: float = as_in_a_design("concentration")
    formamide: float = as_in_a_design("formamide")

    def __post_init__(self) -> None:
        super().__post_init__()
        length = self.length or _USUAL[self.goal][0]
        criteria = self.criteria or _USUAL[self.goal][1]
        mismatches = (
            length * _TOLERATED[0] // _TOLERATED[1] if self.mismatches is None else self.mismatches
        )
        for name, value in {
            "length": length,
            "criteria": criteria,
            "mismatches": mismatches,
        }.items():
            object.__setattr__(self, name, value)
        if mismatches > length // 4:
            raise SettingError(f"--mismatches can be {length // 4} at the most, for {length} nt")
        if self.depth > 1 and self.goal != "members":
            raise SettingError("--depth needs --goal members")
        if sum(given is not None for given in (self.groups, self.group_by, self.cluster)) > 1:
            raise SettingError("--groups, --group-by and --cluster exclude each other")
        if self.total and self.goal != "bases":
            raise SettingError("--total needs --goal bases: for more probes, raise --depth")
        sizes = {"--max-probes": self.max_probes, "--coverage": self.coverage < 1}
        others = "keep", "total", "groups", "group_by", "cluster", "foreign", "background", "genome"
        designing = sizes | {flag(name): getattr(self, name) is not None for name in others}
        for name, rivals in (("total", sizes), ("measure", designing)):
            if getattr(self, name) is not None and (
                other := next(filter(rivals.get, rivals), None)
            ):
                raise SettingError(f"{flag(name)} and {other} exclude each other")
        self.of_a_design()

    def of_a_design(self) -> ProbeSettings:
        """Those under which the inputs are read, and the probes filtered and proven."""
        given = {name: value for name, value in vars(self).items() if name in _OF_A_DESIGN}
        given |= {
            "group_by": self.group_by or "record",
            "keep": self.keep if self.measure is None else self.measure,
            "total": None,
            "no_filters": self.no_filters or self.goal == "bases",
        }
        design = ProbeSettings(**given)
        return dataclasses.replace(design, criteria=design.criteria_in_force)
