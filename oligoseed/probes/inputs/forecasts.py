"""What can be said of a run from the size of its input and its limits alone."""

from collections import Counter
from collections.abc import Iterable, Mapping

from oligoseed._errors import note, warn
from oligoseed.binding.chance import chance_among, chance_sites, sweep_seconds
from oligoseed.binding.criteria import Criteria, criteria_for
from oligoseed.binding.nearest_neighbours import perfect_energies
from oligoseed.packed.layout import PADDING
from oligoseed.search.off_targets import Search
from oligoseed.search.plan import Plan
from oligoseed.sequences.alphabet import count_readings, encode
from oligoseed.settings.specificity import Specificity

#: In kcal/mol: about two mismatches.
_NEAR_THE_LIMIT = 8
#: A warning is due if over this share of the probes are expected to have so many chance sites.
_FEW, _RISKY = 0.1, 0.5


def exhaustive_seconds(
    listed: Iterable[str], designed: Mapping[int, int], settings: Specificity, search: Search
) -> float:
    """On one core, for all the work of a run: some probes, and so many more of each length."""
    counts, size = Counter(designed), search.corpus.size - search.corpus.repeated_bases(PADDING)
    for sequence in listed:
        counts[len(sequence)] += count_readings(sequence)
    return sum(
        sweep_seconds(count, length, size)
        for length, count in counts.items()
        if criteria_for(settings, length, not settings.no_gaps).needs_alignment
    )


def is_exhaustive(settings: Specificity, seconds: float, search: Search) -> bool:
    threads, tuning = search.workers.count, search.workers.tuning
    if settings.exhaustive and seconds > tuning.long_sweep_seconds:
        note(f"--exhaustive will take roughly {spoken(seconds / threads)} on {threads} thread(s)")
    # Whoever names screening seeds wants to see what they find.
    return settings.exhaustive or (seconds <= tuning.free_sweep_seconds and not settings.seeds)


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
            f"{risky:,} probe(s) of {criteria.length} nt and grade {'AB'[grade]} are "
            "likely to meet a chance site a little past their energy limit in this much sequence, "
            "and the screen misses some of those"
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
