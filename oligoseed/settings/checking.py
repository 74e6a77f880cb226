"""The settings of checking a list of probes."""

import re
from dataclasses import KW_ONLY, dataclass

from oligoseed._errors import SettingError
from oligoseed.settings.options import option
from oligoseed.settings.presets import IN_SITU_PRESETS
from oligoseed.settings.specificity import Sequences, Specificity, input_option


@dataclass(frozen=True)
class CheckSettings(Specificity):
    probes: Sequences = option(..., "probes as FASTA, a table or a plain list", reads=True)
    _: KW_ONLY
    targets: Sequences = input_option(
        ..., "the sequences that the probes are for; repeatable", many=True, reads=True
    )
    preset: str | None = option(
        None,
        "judge the probes as those of this in situ assay; other flags override its settings",
        choices=tuple(IN_SITU_PRESETS),
    )
    max_sites: int = option(
        100, "most off-target sites listed for one probe, worst first", int, limits=(1, 10**9)
    )
    orientation: str | None = option(
        None,
        "how the array's probes read: as their targets do (sense), as the complement (antisense), "
        "or either way, for a double-stranded sample (default: as most of them do)",
        choices=("sense", "antisense", "either"),
    )
    flank5: str = option("", "a 5' tail to leave out (default: none)", str, metavar="BASES")
    flank3: str = option("", "a 3' tail to leave out (default: none)", str, metavar="BASES")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_flanks(self.flank5, self.flank3)


def require_flanks(flank5: str, flank3: str) -> None:
    for name, flank in (("--flank5", flank5), ("--flank3", flank3)):
        if not re.fullmatch("[ACGTNacgtn]*", flank):
            raise SettingError(f"{name} takes the bases A, C, G, T and N")
