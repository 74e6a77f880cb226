"""The settings of order sheets."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from oligoseed._errors import SettingError
from oligoseed.settings.options import FilePath, Settings, option
from oligoseed.settings.probes import require_flanks


@dataclass(frozen=True)
class ExportSettings(Settings):
    #: A path, or a DataFrame.
    folder: Any = option(..., "the results of `probes -o`, or a table of probes", reads=True)
    _: KW_ONLY
    format: str = option(
        ...,
        "the layout",
        choices=("agilent", "agilent-complete", "idt", "twist", "gff3", "genome-gff3"),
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
    pool_name: str = option("oligoseed", "for idt: the name of the pool", str, metavar="NAME")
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
        if self.features is not None and self.format.endswith("gff3"):
            raise SettingError("--features is for order sheets, not for tracks")
