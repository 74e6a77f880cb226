"""The limits on a probe's own sequence, with defaults filled in."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from oligoseed._arrays import Codes, Floats
from oligoseed._errors import SettingError
from oligoseed.binding.melting import Conditions, perfect_tms
from oligoseed.settings.options import parse_range
from oligoseed.settings.probes import ProbeSettings
from oligoseed.settings.specificity import Specificity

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


def make_filters(settings: ProbeSettings, length: int) -> Filters:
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
    hairpin, dimer = structure_limits(length)
    return Filters(
        gc,
        tm,
        chosen(settings.max_homopolymer, 6),
        chosen(settings.max_dust, 2.0),
        parse_motifs(settings.forbid),
        chosen(settings.min_hairpin, hairpin),
        chosen(settings.min_dimer, dimer),
    )


def structure_limits(length: int) -> tuple[float, float]:
    """For hairpins and self-dimers. A longer probe binds more tightly, so it can afford more."""
    extra = max(length - 50, 0)
    return -8 - extra / 10, -20 - extra / 4


def conditions_of(settings: Specificity) -> Conditions:
    return Conditions(
        settings.tm_table,
        settings.sodium,
        settings.magnesium,
        settings.concentration,
        settings.formamide,
    )


def oligos_of(probes: Codes, settings: Specificity) -> list[Codes]:
    """What is synthesised for some probes of one length: they themselves, or each of their arms."""
    if not (arm := settings.arm):
        return [probes]
    return [np.ascontiguousarray(part) for part in (probes[:, :arm], probes[:, -arm:])]


def tms_of(probes: Codes, settings: Specificity) -> Floats:
    """A pair has the lower Tm of its arms."""
    tms = [perfect_tms(oligos, conditions_of(settings)) for oligos in oligos_of(probes, settings)]
    return np.asarray(np.min(tms, axis=0).round(2))


def parse_motifs(forbid: str | Iterable[str] | None) -> tuple[str, ...]:
    given = [forbid] if isinstance(forbid, str) else forbid or ()
    motifs = [word.strip().upper() for text in given for word in str(text).split(",")]
    for motif in motifs:
        if not re.fullmatch("[ACGTURYSWKMBDHVN]+", motif):
            raise SettingError(f"--forbid takes IUPAC nucleotide codes, not {motif!r}")
    return tuple(motif.replace("U", "T") for motif in motifs)


def motif_pattern(motif: str) -> re.Pattern[bytes]:
    """Finds each start. An ambiguity code spells the motif if any of its readings does."""
    from Bio.Data.IUPACData import ambiguous_dna_values as bases_of

    letters = ("".join(k for k, v in bases_of.items() if set(v) & set(bases_of[c])) for c in motif)
    return re.compile(f"(?={''.join(f'[{some}]' for some in letters)})".encode(), re.IGNORECASE)
