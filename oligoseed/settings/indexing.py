"""The settings of `index`. They are declared with those of a design."""

from dataclasses import KW_ONLY, dataclass

from oligoseed._errors import SettingError
from oligoseed.settings.covering import as_in_a_design
from oligoseed.settings.options import FilePath, Progress, Settings, keyword, option
from oligoseed.settings.specificity import Sequences


@dataclass(frozen=True)
class IndexSettings(Settings):
    targets: Sequences | None = option(
        None, "sequence files, or an annotation of the --genome", many=True, reads=True
    )
    _: KW_ONLY
    genome: Sequences | None = as_in_a_design("genome")
    background: Sequences | None = as_in_a_design("background")
    foreign: Sequences | None = as_in_a_design("foreign")
    annotation: FilePath | None = as_in_a_design("annotation")
    assembly_report: FilePath | None = as_in_a_design("assembly_report")
    groups: FilePath | None = as_in_a_design("groups")
    group_by: str = as_in_a_design("group_by")
    feature: str = as_in_a_design("feature")
    circular: bool = as_in_a_design("circular")
    exclude: str | None = as_in_a_design("exclude")
    threads: int | None = as_in_a_design("threads")
    progress: Progress | None = keyword(None, "as for a design")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.targets or self.genome or self.background or self.foreign):
            raise SettingError("give the files to index: targets, or --genome")
