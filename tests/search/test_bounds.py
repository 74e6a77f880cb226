"""The byte-lane kernels against the exact ones, which have plain twins of their own."""

import numba
import numpy as np
import pytest

import oligoseed
from oligoseed.binding import bounds
from oligoseed.binding.lanes import with_ends
from oligoseed.binding.nearest_neighbours import stack_gains
from oligoseed.binding.pairs import pair_energies
from oligoseed.packed.corpus import whole_piece
from oligoseed.packed.planes import pack
from oligoseed.runtime.simd import aligned, native
from oligoseed.search.alignment.columns import LANES, make_transposer, set_lane, spell
from oligoseed.search.queries import FORWARD, make_queries, spelled_probes
from oligoseed.search.screen import scoring as screen
from oligoseed.search.sweep import flags as sweep
from oligoseed.sequences.alphabet import decode, encode
from tests import plain
from tests.compiled import compiled

pytestmark = pytest.mark.filterwarnings("ignore::oligoseed.OligoseedWarning")

#: Seeds that hit nothing leave all the work to the sweep.
SWEEP_ALONE = {"exhaustive": True, "seeds": "1" * 18, "max_stretch": 200}


def energy(probe, text):
    return min(pair_energies(encode(probe), np.array([encode(text), encode(plain.rc(text))])))


def test_lanes_spell_their_sequences(rng):
    texts = [plain.dna(rng, 64, "ACGTN") for _ in range(LANES)]
    table, lanes = make_transposer(), aligned(64)
    for lane, text in enumerate(texts):
        compiled(set_lane)(table, lane, *pack(encode(text))[0], lane % 2)
    compiled(spell)(table, lanes, 0, 64)
    expected = [plain.rc(text) if lane % 2 else text for lane, text in enumerate(texts)]
    assert [decode(lane.astype(np.uint8)) for lane in lanes.T] == expected


def plain_score(probe, text, start):
    def run(i, size, shift):
        return (
            i >= size - 1
            and probe[i - size + 1 : i + 1] == text[start + shift :][i - size + 1 : i + 1]
        )

    gains = 4 * stack_gains(encode(probe)[None])[0]
    return sum(
        round(gain) * any(run(i, 4, shift) for shift in range(-4, 4))
        + round(gain / 2) * run(i, 2, 0)
        for i, gain in enumerate(gains)
    )


@numba.njit
def _lane_scores(join, rows, offset, scores):
    screen._lay_out(join, (0, LANES, LANES), (offset, offset))
    screen.store(scores, 0, screen._scores(join.matches, rows, offset))


@pytest.mark.parametrize("offset", [-3, 17, 41])
def test_the_screen_scores_as_a_plain_count_does(rng, offset):
    probe = plain.dna(rng, 50)
    text = "".join(plain.dna(rng, 80) + plain.mutate(rng, probe, 0.3, 0.06) for _ in range(65))
    starts = [130 * i + 80 for i in range(LANES)]
    one, piece = np.zeros(1, int), whole_piece(pack(encode(text + "A" * 200)))
    queries = make_queries(spelled_probes([probe], one, one + FORWARD))
    scoring = screen.make_scoring(queries, one - 30.0, False)
    scores, sites = np.zeros(LANES, np.int8), np.array(starts, np.int32) + offset
    room = np.zeros(2 * LANES, np.int64), make_transposer(4), aligned(512)
    join = screen._Join(queries, scoring, piece, 0, 0, sites, 0, 0, *room)
    _lane_scores(join, scoring.rows[0], offset, scores)
    expected = [min(plain_score(probe, text, start), 255) for start in starts]
    assert (scores.astype(int) + 128).tolist() == expected


@pytest.mark.parametrize("length", [24, 50, 70, 120])
def test_the_sweep_sorts_gapped_sites_as_edit_distance_does(rng, length):
    """At a limit that is too loose for the proof by parts."""
    probes, decoys, expected = {}, {}, []
    for number in range(24):
        probe = probes[f"p{number}"] = plain.dna(rng, length)
        site = plain.edit(
            rng, probe, length * 24 // 100 + rng.randint(-1, 3), rng.choice(["i", "d", "ids"])
        )
        text = (
            plain.dna(rng, rng.choice([0, rng.randrange(70)]))
            + site
            + plain.dna(rng, rng.choice([0, 9]))
        )
        decoys[f"d{number}"] = plain.rc(text) if number % 2 else text
        expected.append(100 * (length - plain.edit_distance(probe, text)) > 76 * length)
    found = oligoseed.check_probes(
        probes, targets=probes, foreign=decoys, min_energy=-900, max_identity=76, **SWEEP_ALONE
    )
    assert (found.verdict != "specific").tolist() == expected
    assert 0 < sum(expected) < 24


@pytest.mark.parametrize("length", [30, 50, 70])
@pytest.mark.parametrize("letters", ["ACGT", "ACGTGC", "ACGTAT"])
def test_the_sweep_finds_each_energy_to_the_hundredth(rng, length, letters):
    for number in range(24):
        probe = plain.dna(rng, length, letters)
        site = plain.mutate(rng, probe, rng.uniform(0.05, 0.25), 0.08)
        site = (
            site[: length // 2] + plain.dna(rng, rng.choice([0, 2, 20, 50])) + site[length // 2 :]
        )
        text = plain.dna(rng, rng.choice([0, rng.randrange(200)])) + site + "N" * (number % 3 == 0)
        text, lowest = plain.rc(text) if number % 2 else text, energy(probe, text)
        limits = {"targets": {"p": probe}, "foreign": {"d": text}, "max_identity": 100}
        for limit, broken in ((lowest, ""), (lowest + 0.01, "energy")):
            found = oligoseed.check_probes([probe], min_energy=limit, **limits, **SWEEP_ALONE)
            assert found.limits_broken[0] == broken
        assert found.nearest_energy[0] == lowest


@pytest.mark.parametrize("letters", ["ACGT", "ACGTGCGC", "ACGTATAT", "ACGTACGTN"])
def test_the_bound_is_never_below_the_exact_energy_and_seldom_far_above(rng, letters):
    room, excesses = sweep._Room(native(aligned(4 * sweep.BLOCK)), native(aligned(4 * 52))), []
    for _ in range(10):
        probe, lanes = plain.dna(rng, 50, letters.strip("N")), aligned(192)
        related = (plain.mutate(rng, probe, rng.uniform(0, 0.6) ** 1.5, 0.1) for _ in range(LANES))
        texts = [
            ("N" + plain.dna(rng, 9) + text + plain.dna(rng, 200, letters))[:191] + "N"
            for text in related
        ]
        codes = np.array([encode(text) for text in texts])
        lanes[:] = codes.T
        for lane, exact in enumerate(pair_energies(encode(probe), codes).tolist()):
            flagged = []
            for limit in (exact + 0.01, exact - 8):
                flags, needed = np.zeros(6, np.int64), int(bounds.threshold(np.float64(limit)))
                terms = with_ends(encode(probe)), bounds.bound_gains(), needed, native(lanes)
                sweep._flag_energy(*terms, room, np.empty(52, np.int64), flags)
                flagged.append(bool((flags >> lane & 1).any()))
            assert flagged[0]
            excesses.append((exact < -34, flagged[1]))
    for beyond_a_byte in (False, True):
        some = [flagged for strong, flagged in excesses if strong == beyond_a_byte]
        assert sum(some) < (0.5 if beyond_a_byte else 0.25) * len(some)


@pytest.mark.parametrize(
    "more", [{"min_energy": -900}, {"max_identity": 100, "min_energy": -25, **SWEEP_ALONE}]
)
def test_no_place_in_a_long_record_is_missed(rng, more):
    """Sites fall on the joints between lanes, slabs and pieces."""
    probe = plain.dna(rng, 50, "ACGTGC")
    site = plain.with_insertions(probe, 7)
    units = [plain.dna(rng, 2912, "AT") + (plain.rc(site) if i % 3 else site) for i in range(7)]
    text = "".join(units) * 105
    settings = {"targets": {"p": probe}, "foreign": {"d": text}, "max_sites": 10**4}
    sites = oligoseed.off_target_sites([probe], **settings, **more)
    assert set((sites.start + 20) // 2969) == set(range(735))
    assert set(sites.gapped_identity) >= {86}
