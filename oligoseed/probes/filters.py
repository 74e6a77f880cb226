"""The limits on a probe's own sequence, with defaults filled in."""

import math
import re
from dataclasses import dataclass
from typing import Any, TypeVar

from oligoseed._errors import SettingError
from oligoseed.binding.melting import Conditions
from oligoseed.settings.options import parse_range
from oligoseed.settings.probes import ProbeSettings, Specificity

AUTO = "auto"
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Filters:
    """None turns a filter off."""

    gc: tuple[float, float] | None
    tm: tuple[float, float] | str | None
    max_homopolymer: int | None
    max_dust: float | None
    forbid: tuple[str, ...]
    min_hairpin: float | None
    min_dimer: float | None

    def gc_counts(self, length: int) -> tuple[int, int]:
        low, high = self.gc or (0, 100)
        return math.ceil(length * low / 100 - 1e-9), math.floor(length * high / 100 + 1e-9)


def make_filters(settings: ProbeSettings) -> Filters:
    def chosen(given: _Value | None, default: _Value) -> _Value | None:
        return default if given is None and not settings.no_filters else given

    gc: Any = chosen(settings.gc, "30:70")
    tm: Any = chosen(settings.tm, AUTO)
    if gc is not None:
        gc = parse_range("gc", gc, 0, 100)
        if 0 < gc[1] <= 1:
            raise SettingError("--gc takes percentages, such as 30:70")
    if tm not in (None, AUTO):
        tm = None if tm == "off" else parse_range("tm", tm, -100, 200)
    # A longer probe binds its target more tightly, so it can afford more structure.
    extra = max(settings.length - 50, 0)
    return Filters(
        gc,
        tm,
        chosen(settings.max_homopolymer, 6),
        chosen(settings.max_dust, 2.0),
        _motifs(settings),
        chosen(settings.min_hairpin, -8 - extra / 10),
        chosen(settings.min_dimer, -20 - extra / 4),
    )


def conditions_of(settings: Specificity) -> Conditions:
    return Conditions(
        settings.tm_table,
        settings.sodium,
        settings.magnesium,
        settings.concentration,
        settings.formamide,
    )


def _motifs(settings: ProbeSettings) -> tuple[str, ...]:
    given = [settings.forbid] if isinstance(settings.forbid, str) else settings.forbid or ()
    motifs = [word.strip().upper() for text in given for word in str(text).split(",")]
    for motif in motifs:
        if not re.fullmatch("[ACGTURYSWKMBDHVN]+", motif):
            raise SettingError(f"--forbid takes IUPAC nucleotide codes, not {motif!r}")
    return tuple(motif.replace("U", "T") for motif in motifs)
