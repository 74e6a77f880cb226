"""The settings of order sheets."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from oligoseed._errors import SettingError
from oligoseed.settings.checking import require_flanks
from oligoseed.settings.options import FilePath, Settings, option
from oligoseed.settings.presets import IN_SITU_PRESETS
from oligoseed.settings.specificity import Sequences


@dataclass(frozen=True)
class ExportSettings(Settings):
    #: A path, or a DataFrame.
    folder: Any = option(..., "the results of `probes -o`, or a table of probes", reads=True)
    _: KW_ONLY
    format: str = option(
        ...,
        "the layout",
        choices=("agilent", "agilent-complete", "idt", "twist", "10x", "gff3", "genome-gff3"),
    )
    assay: str | None = option(
        None,
        "the in situ assay, which sets the pools and a pair's tails (default: the design's preset)",
        choices=tuple(IN_SITU_PRESETS),
    )
    tails: Any = option(
        None,
        "a table with the columns gene, and flank5 and flank3 or else amplifier (B1 to B5)",
        metavar="TABLE",
        reads=True,
    )
    barcode: int = option(1, "for flex: the probe barcode, BC001 to BC016", int, limits=(1, 16))
    targets: Sequences | None = option(
        None,
        "the transcripts, to report tails that bind one; repeatable",
        metavar="FILE",
        many=True,
        reads=True,
    )
    features: int | None = option(
        None,
        "fill so many features, with evenly shared replicates (default: each probe once)",
        int,
        limits=(1, 10**8),
    )
    id_map: FilePath | None = option(
        None,
        "where to write each probe's id in the sheet "
        "(default: beside the sheet, if that changes any id)",
        metavar="TSV",
    )
    flank5: str = option("", "bases to add at the 5' end (default: none)", str, metavar="BASES")
    flank3: str = option("", "bases to add at the 3' end (default: none)", str, metavar="BASES")
    pool_name: str = option("oligoseed", "the name of the pool or panel", str, metavar="NAME")
    pools: str | None = option(
        None,
        "for idt: one pool, or one for each gene (default: gene for smfish and hcr, and else one)",
        choices=("one", "gene"),
    )
    forbid: str | Iterable[str] | None = option(
        None,
        "warn of this motif in an oligo, besides those that the design forbade; repeatable",
        metavar="MOTIF",
        many=True,
    )
    min_hairpin: float | None = option(
        None,
        "warn of a flanked oligo with a stronger hairpin, in kcal/mol (default: as for a probe "
        "of its length)",
        float,
        metavar="KCAL",
        limits=(-1000, 0),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require_flanks(self.flank5, self.flank3)
        if self.features is not None and self.format.endswith(("gff3", "10x")):
            raise SettingError("--features is for order sheets, not for tracks or 10x")
