"""What can be said of a run from the size of its input and its limits alone."""

import math
from dataclasses import replace

import numpy as np

from oligoseed._errors import note, warn
from oligoseed.binding.chance import chance_among, chance_sites, sweep_seconds
from oligoseed.binding.criteria import Criteria, criteria_for
from oligoseed.binding.nearest_neighbours import perfect_energies
from oligoseed.packed.corpus import Corpus
from oligoseed.packed.layout import PADDING
from oligoseed.packed.planes import codes_at
from oligoseed.search.off_targets import Search
from oligoseed.search.plan import Plan
from oligoseed.sequences.alphabet import AMBIGUOUS, encode
from oligoseed.settings.probes import ProbeSettings, Specificity

#: In kcal/mol: about two mismatches.
_NEAR_THE_LIMIT = 8
#: A warning is due if over this share of the probes are expected to have so many chance sites.
_FEW, _RISKY = 0.1, 0.5
_SAMPLED_WINDOWS = 2000


def warn_of_chance(settings: ProbeSettings, bases: int) -> None:
    length = settings.lengths[-1]
    word = criteria_for(settings, length, False).max_stretch + 1
    if settings.best_available or word > length:
        return
    # A run of matches starts with the window, or after one of the three in four mismatches.
    starts = (1 + 0.75 * (length - word)) * (2 if settings.strand == "both" else 1)
    if (share := 1 - math.exp(-starts * bases / 4**word)) > 0.5:
        size = f"{bases / 1e6:,.0f} Mb" if bases > 1e6 else f"{bases:,} bases"
        note(
            f"In about {size}, most windows share {word} bases with something by "
            f"chance ({min(share, 0.99):.0%} would in random DNA), so many targets will get no "
            "probe. --best-available gives each the best that it can have, with a grade."
        )


def exhaustive_seconds(work: list[tuple[int, Criteria]], search: Search) -> float:
    """On one core. `work` has the number of probes to search for under each set of limits."""
    size = search.corpus.size - search.corpus.repeated_bases(PADDING)
    return sum(
        sweep_seconds(n, limits.length, size) for n, limits in work if limits.needs_alignment
    )


def is_exhaustive(settings: Specificity, seconds: float, search: Search) -> bool:
    threads, tuning = search.workers.count, search.workers.tuning
    if settings.exhaustive and seconds > tuning.long_sweep_seconds:
        note(f"--exhaustive will take roughly {spoken(seconds / threads)} on {threads} thread(s)")
    # Whoever names screening seeds wants to see what they find.
    return settings.exhaustive or (seconds <= tuning.free_sweep_seconds and not settings.seeds)


def warn_of_rich_targets(settings: ProbeSettings, corpus: Corpus) -> None:
    """If most windows break a fixed energy limit by chance, and would keep a relative one."""
    length, layout = settings.lengths[-1], corpus.targets.layout
    if settings.criteria != "he" or settings.min_energy is not None:
        return
    starts = np.linspace(0, layout.size, _SAMPLED_WINDOWS).astype(np.int64)
    windows = codes_at(corpus.targets.planes, starts, length)
    if not len(windows := windows[(windows != AMBIGUOUS).all(axis=1)]):
        return
    relative = criteria_for(replace(settings, criteria="relative"), length, False)
    positions = (1 + (settings.strand == "both")) * corpus.bases
    chance = chance_among(positions, corpus.gc, relative.min_energy or 0)
    fixed, scaled = (
        float(np.mean(1 - np.exp(-chance_sites(windows, chance, allowances))))
        for allowances in (np.zeros(len(windows), np.int64), relative.allowances(windows))
    )
    if fixed > 0.5 > scaled:
        warn(
            f"at {corpus.gc:.0%} GC, most windows (about {min(fixed, 0.99):.0%}) bind something "
            f"past {relative.min_energy:g} kcal/mol by chance, which slows the run and costs some "
            "genes grade A. --criteria relative lets that limit follow each probe's own duplex"
        )


def warn_of_chance_sites(
    probes: list[str], plan: Plan, grade: int, search: Search, both: bool
) -> None:
    """For probes of one grade that were only screened."""
    criteria = plan.grades[grade]
    if criteria.min_energy is None or not probes:
        return
    chance = chance_among((1 + both) * search.corpus.bases, search.corpus.gc, criteria.min_energy)
    codes = encode("".join(probes)).reshape(len(probes), -1)
    risks = chance_sites(codes, chance, plan.criteria.allowances(codes))
    if (risky := int((risks > _RISKY).sum())) > len(probes) * _FEW:
        warn(
            f"{risky:,} probe(s) of {criteria.length} nt and grade {'AB'[grade]} are so rich in G "
            "and C that many may bind "
            "something by chance, a little past their energy limit, in ways that "
            "the screen misses: --exhaustive rules that out"
        )


def warn_of_weak_duplexes(probes: list[str], criteria: Criteria) -> None:
    """The energy limit can tell little about a probe whose own duplex hardly passes it."""
    if criteria.min_energy is None or not probes:
        return
    energies = perfect_energies(encode("".join(probes)).reshape(len(probes), -1))
    if weak := int((energies > criteria.min_energy - _NEAR_THE_LIMIT).sum()):
        warn(
            f"for {weak:,} probe(s) of {criteria.length} nt, even a perfect match is weaker than "
            f"{criteria.min_energy - _NEAR_THE_LIMIT:g} kcal/mol, so the energy limit of "
            f"{criteria.min_energy:g} says little about them: consider a higher --min-energy"
        )


def spoken(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.0f} seconds"
