import numpy as np
import pytest

import oligoseed
from oligoseed.packed.repeats import find_repeats
from oligoseed.packed.targets import gather_targets
from oligoseed.probes.filters import make_filters
from oligoseed.probes.ranking import PLACES, POSITION, Ranking, pick_windows
from oligoseed.probes.scan import scan_windows
from oligoseed.runtime.parallel import start_workers
from oligoseed.sequences.grouping import make_grouping
from oligoseed.sequences.sources import sources
from oligoseed.settings.probes import ProbeSettings
from tests import plain


def plain_picks(texts, starts, ranking, wanted, step):
    windows, length = ranking.windows, ranking.windows.length
    places = {}
    for record, text in enumerate(texts):
        count = len(text) - length + 1
        for i in range(count):
            at = starts[record] + i
            penalty = abs(int(windows.tm[at]) - ranking.tm_aim) + 2 * int(windows.dust[at])
            penalty += int(600 / count * abs(i - ranking.place * (count - 1))) * (
                ranking.place >= 0
            )
            places.setdefault(text[i : i + length], []).append((record, i, penalty, at))
    needs, picks = [wanted] * len(texts), []
    while ranking.every_record or len(picks) < wanted:
        gains = {w: len({r for r, *_ in found if needs[r] > 0}) for w, found in places.items()}
        keys = [
            (-gains[w], p, at, w) for w, found in places.items() for *_, p, at in found if gains[w]
        ]
        if not keys:
            break
        *_, at, window = min(keys)
        picks.append(at)
        taken = places[window]
        for record in {record for record, *_ in taken} if ranking.every_record else ():
            needs[record] -= 1
        places = {
            w: found
            for w, found in places.items()
            if not any(r == s and abs(i - j) < step for r, i, *_ in found for s, j, *_ in taken)
        }
    return picks


@pytest.mark.parametrize("length", [20, 70])
@pytest.mark.parametrize("prefer", PLACES)
@pytest.mark.parametrize("every_record", [False, True])
def test_picks_equal_a_plain_greedy_choice(rng, length, prefer, every_record):
    exons = [plain.dna(rng, rng.randint(30, 110)) for _ in range(7)]
    texts = ["".join(rng.choices(exons, k=3)) for _ in range(5)]
    settings = ProbeSettings(
        {f"r{i}": t for i, t in enumerate(texts)}, length=length, no_filters=True
    )
    targets, _ = gather_targets(
        sources(settings.targets, "targets")[0].records(), make_grouping("r", None)
    )
    with start_workers(settings) as workers:
        windows = scan_windows(targets, settings, make_filters(settings, length), workers)
        repeats = find_repeats(targets, length, False, workers)
    ranking = Ranking(
        targets.layout,
        targets.first_records,
        windows,
        repeats,
        6000,
        PLACES[prefer],
        every_record,
        np.ones(5, bool),
    )
    for wanted, step in ((1, length), (3, length + 9), (20, 2)):
        found = pick_windows(ranking, np.array([0]), wanted, step, pack=False)[0] & POSITION
        assert found.tolist() == plain_picks(texts, targets.layout.starts, ranking, wanted, step)


def test_probes_lie_where_they_are_preferred(rng):
    genes = {f"g{i}": plain.dna(rng, 1000) for i in range(30)}
    middles = [
        oligoseed.design_probes(genes, prefer=prefer, no_filters=True).probes.start.median()
        for prefer in ("5prime", "middle", "3prime")
    ]
    assert middles[0] < 150 < 400 < middles[1] < 550 < 800 < middles[2]


def test_as_many_probes_are_fitted_as_there_is_room_for(rng):
    gene = {"g": plain.dna(rng, 220)}
    result = oligoseed.design_probes(gene, per_target=5, spacing=6, no_filters=True)
    assert len(result.probes) == 4
    assert np.diff(sorted(result.probes.start)).min() >= 56
    assert result.targets.reason[0] == "room for 4 of 5 probes"


def test_a_repeat_does_not_give_the_same_probe_twice(rng):
    probes = oligoseed.design_probes(
        {"g": plain.dna(rng, 60) * 6}, per_target=5, no_filters=True
    ).probes
    assert len(probes) and probes.sequence.is_unique
