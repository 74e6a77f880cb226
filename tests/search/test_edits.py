"""The proof of identity with gaps, against plain edit distance."""

import itertools

import numpy as np
import pytest

import oligoseed
from oligoseed.packed.corpus import MARGIN, Piece
from oligoseed.packed.planes import pack
from oligoseed.search.edits import near_parts
from oligoseed.search.parts import cut_into_parts
from oligoseed.search.queries import FORWARD, make_queries, spelled_probes
from oligoseed.sequences.alphabet import encode
from tests import plain

pytestmark = pytest.mark.filterwarnings("ignore::oligoseed.OligoseedWarning")
#: A screening seed that hits nothing, no sweep, and no limit but identity.
PROOF_ALONE = {"seeds": "1" * 18, "max_stretch": 200, "min_energy": -900}


def most_edits(length):
    return length - length * 85 // 100 - 1


@pytest.mark.parametrize("length", range(18, 121))
def test_however_the_edits_fall_one_part_and_its_partner_pass(length):
    parts = cut_into_parts(length, most_edits(length)).parts
    assert sum(part.size for part in parts) == length
    # The fewest edits with which all parts so far fail, for each count in the last two.
    fewest = {(0, 0): 0}
    for i in range(len(parts) + 1):
        options = {}
        for ((before, own), total), after in itertools.product(
            fewest.items(), range(8 if i < len(parts) else 1)
        ):
            part = parts[i - 1]
            partner = before if part.direction > 0 else after
            if not i or own > part.edits or own + partner > part.budget:
                options[own, after] = min(options.get((own, after), 99), total + after)
        fewest = options
    assert min(fewest.values()) > most_edits(length)


@pytest.mark.parametrize("length", [18, 21, 34, 40, 50, 54, 60, 65, 70, 100, 120])
def test_sites_either_side_of_the_limit(rng, length):
    probes, decoys, expected = {}, {}, []
    for number in range(90):
        probe = probes[f"p{number}"] = plain.dna(rng, length)
        count, kinds = most_edits(length) + number % 3 // 2, rng.choice(["i", "d", "s", "ids"])
        site = plain.edit(rng, probe, count, kinds)
        if number % 5 == 0:
            site = plain.with_insertions(probe, count) if number % 2 else probe[count:]
        text = plain.dna(rng, rng.choice([0, 70])) + site + plain.dna(rng, rng.choice([0, 9]))
        decoys[f"d{number}"] = plain.rc(text) if number % 4 < 2 else text
        if plain.edit_distance(probe, text) <= most_edits(length):
            expected.append((f"p{number}", f"d{number}"))
    sites = oligoseed.off_target_sites(probes, targets=probes, foreign=decoys, **PROOF_ALONE)
    found = set(zip(sites.probe_id, sites.record, strict=True))
    assert {(p, d) for p, d in found if p[1:] == d[1:]} == set(expected)
    assert 59 < len(expected) < 90


def from_the_start(pattern, text):
    """The fewest edits from the pattern to each start of the text."""
    row = list(range(len(text) + 1))
    for i, base in enumerate(pattern, 1):
        new = [i]
        for j, other in enumerate(text):
            new.append(min(row[j] + (base != other), row[j + 1] + 1, new[j] + 1))
        row = new
    return row


def test_hits_are_those_of_a_plain_comparison(rng):
    """Just the sites that fit a case are found, and they include each that is close to a part."""
    probe, one = plain.dna(rng, 70), np.zeros(1, int)
    text = "".join(plain.edit(rng, probe, rng.randint(8, 16), "ids") for _ in range(25))
    text, parts = "A" * MARGIN + text.ljust(1920, "A") + "A" * MARGIN, cut_into_parts(70, 10)
    planes = pack(encode(text))
    piece = Piece(planes, 0, 1920, np.full(len(planes), -1))
    queries = make_queries(spelled_probes([probe], one, one + FORWARD))
    found = {key for keys in near_parts(queries, piece, parts, one + 1) for key in keys.tolist()}
    expected, core, places = set(), parts.core, range(MARGIN + 30, MARGIN + 1890)

    def away(bases, edge, direction):
        return bases[edge:] if direction > 0 else bases[:edge][::-1]

    for case, at in itertools.product(parts.cases(), range(MARGIN, MARGIN + 1920)):
        if text[at : at + core] != probe[case.core : case.core + core]:
            continue
        way = case.direction if case.between else -case.direction
        arm, beside = (
            away(bases, start + core * (case.direction > 0), case.direction)
            for bases, start in ((probe, case.core), (text, at))
        )
        partner = away(probe, case.anchor, way)[: case.partner]
        far = away(text, at + core * (way > 0), way)[(case.arm - 1) * case.between :][:16]
        rest = min(min(from_the_start(partner, far[late:])) for late in range(1 + 2 * case.between))
        if min(from_the_start(arm[: case.arm], beside[:9])) <= case.edits and rest <= case.budget:
            expected.add(at - case.core)
    assert found == expected
    close = 0
    for part, at in itertools.product(parts.parts, places):
        own, near = away(probe, part.anchor, part.direction), away(text, at, part.direction)
        edits = min(from_the_start(own[: part.size], near[:16]))
        if edits <= part.edits and not (edits and near[1:].startswith(own[: part.size])):
            partner = away(probe, part.anchor, -part.direction)[: part.partner]
            rest = min(from_the_start(partner, away(text, at, -part.direction)[:20]))
            if edits + rest <= part.budget:
                close += 1
                assert found & {at - part.anchor + shift for shift in (-1, 0, 1)}
    assert close > 20
