"""The whole design against brute force, and decoys on either side of each limit."""

import pytest

import oligoseed
from tests import plain
from tests.plain import BOND

LENGTHS = [50, 64, 65, 70]


def placed(rng, site, where):
    """A record that holds the site, at its start, in its middle or at its end."""
    return plain.dna(rng, 90 * (where != "start")) + site + plain.dna(rng, 90 * (where != "end"))


@pytest.mark.parametrize("length", [18, *LENGTHS, 73, 120])
@pytest.mark.parametrize("limit", [75, 85])
def test_decoys_one_mismatch_either_side_of_the_limit(rng, length, limit):
    allowed = length * limit // 100
    for extra in (0, 1):
        probes, decoys = {}, {}
        for number in range(48):
            probe = probes[f"p{number}"] = plain.dna(rng, length)
            wrong, where = length - allowed - extra, ["start", "middle", "end", "over"][number % 4]
            hanging = rng.randint(1, wrong) if where == "over" else 0
            site = plain.substitute(rng, probe, rng.sample(range(hanging, length), wrong - hanging))
            decoy = placed(rng, site[hanging:], "start" if hanging else where)
            decoys[f"d{number}"] = plain.rc(decoy) if number % 8 < 4 else decoy
        for strand in ("both", "forward"):
            limits = {"max_identity": limit, "max_stretch": length, "strand": strand, **BOND}
            if length == 18:
                designs = [
                    oligoseed.design_probes(
                        {p: probes[p]}, background={d: decoys[d]}, length=18, **limits
                    )
                    for p, d in zip(probes, decoys, strict=True)
                ]
                texts = [[d, plain.rc(d)][: 1 + (strand == "both")] for d in decoys.values()]
                assert [len(design.probes) for design in designs] == [
                    all(plain.most_matches(probe, text) <= allowed for text in some)
                    for probe, some in zip(probes.values(), texts, strict=True)
                ]
                continue
            result = oligoseed.design_probes(probes, background=decoys, length=length, **limits)
            blocked = [extra and (strand == "both" or n % 8 >= 4) for n in range(48)]
            assert result.targets.blocked_by.tolist() == [
                f"d{n}" * b for n, b in enumerate(blocked)
            ]
            assert result.targets.probes.tolist() == [1 - b for b in blocked]
            del limits["no_filters"]
            verdicts = oligoseed.check_probes(probes, targets=probes, background=decoys, **limits)
            assert (verdicts.verdict == "cross-hybridizes").tolist() == list(map(bool, blocked))


@pytest.mark.parametrize("length", LENGTHS)
@pytest.mark.parametrize("limit", [14, 19, 31, 32, 47])
def test_decoys_one_base_either_side_of_the_stretch_limit(rng, length, limit):
    probes, decoys = {}, {}
    for number in range(24):
        probe = probes[f"p{number}"] = plain.dna(rng, length)
        size = limit + number % 2
        start = rng.choice([0, length - size, rng.randint(0, length - size)])
        decoy = rng.choice(["", "N"]) + probe[start : start + size] + rng.choice(["", "N"])
        decoys[f"d{number}"] = plain.rc(decoy) if number % 4 < 2 else decoy
    limits = {"background": decoys, "max_stretch": limit, "max_identity": 100, "criteria": "kane"}
    result = oligoseed.design_probes(probes, length=length, no_filters=True, **limits)
    assert result.targets.probes.tolist() == [1, 0] * 12
    checked = oligoseed.check_probes(probes, targets=probes, **limits)
    assert checked.limits_broken.tolist() == ["", "stretch"] * 12
    assert (checked.nearest_stretch[1::2] == limit + 1).all()


def test_a_stretch_limit_above_a_word_is_kept(rng):
    probe = plain.dna(rng, 100)
    for size, expected in ((80, 1), (81, 0)):
        limits = {"max_stretch": 80, "max_identity": 100, "background": {"d": probe[7 : 7 + size]}}
        assert (
            len(oligoseed.design_probes({"p": probe}, length=100, **limits, **BOND).probes)
            == expected
        )


@pytest.mark.parametrize(
    ("length", "identity", "stretch", "strand", "orientation"),
    [
        (50, 75, 14, "both", "sense"),
        (64, 75, 14, "forward", "sense"),
        (65, 75, 14, "forward", "antisense"),
        (70, 75, 14, "both", "antisense"),
        (20, 70, 9, "both", "sense"),
        (30, 55, 30, "both", "sense"),
        (50, 82, 25, "both", "sense"),
        (100, 72, 70, "both", "sense"),
    ],
)
def test_design_equals_brute_force(rng, length, identity, stretch, strand, orientation):
    ancestor = plain.dna(rng, 2 * length + 40)
    records = {}
    for number in range(6):
        bases = plain.mutate(rng, ancestor, rng.uniform(0.06, 0.2), 0.004)[rng.randrange(30) :]
        bases = bases[:9] + "N" * (number == 2) + bases[9:]
        records[f"g{number}"] = plain.rc(bases) if number % 3 == 1 else bases
    background = {"b": records.pop("g5")}
    result = oligoseed.design_probes(
        records,
        background=background,
        length=length,
        per_target=2,
        max_identity=identity,
        max_stretch=stretch,
        strand=strand,
        orientation=orientation,
        **BOND,
    )
    for name, bases in records.items():
        others = [text for other, text in (records | background).items() if other != name]
        others += [plain.rc(text) for text in others] * (strand == "both")
        good = {i for i in range(len(bases) - length + 1) if "N" not in bases[i : i + length]}
        for text in others:
            good -= plain.failing_windows(bases, text, length, length * identity // 100, stretch)
        rows = result.probes[result.probes.target == name]
        assert set(rows.start - 1) <= good
        assert len(rows) == (0 if not good else 1 + (max(good) - min(good) >= length))
        assert len(rows) < 2 or abs(rows.start.diff().iloc[1]) >= length
        for row in rows.itertuples():
            window = bases[row.start - 1 : row.end]
            assert len(window) == length
            assert row.sequence == (window if orientation == "sense" else plain.rc(window))
            assert row.strand == ("+" if orientation == "sense" else "-")


def test_gapped_sites_count_unless_gaps_are_off(rng):
    probe = plain.dna(rng, 50)
    site = probe[:12] + "T" + probe[12:25] + probe[27:38] + "G" + probe[38:]
    for decoy in (site, plain.rc(site)):
        settings = {"targets": {"p": probe}, "background": {"d": placed(rng, decoy, "middle")}}
        settings |= {"min_energy": -100, "max_stretch": 20}
        for limit, expected in ((92, "specific"), (91, "cross-hybridizes")):
            found = oligoseed.check_probes([probe], max_identity=limit, **settings).iloc[0]
            assert found.verdict == expected
            assert found.nearest_gapped_identity == 100 - 2 * plain.edit_distance(probe, site) == 92
        assert oligoseed.check_probes([probe], no_gaps=True, **settings).verdict[0] == "specific"
        assert oligoseed.design_probes(no_filters=True, **settings).targets.gapped_identity[0] == 1


def test_the_energy_limit_itself_passes(rng):
    probe = plain.dna(rng, 50, "ACGTGC")
    site = plain.substitute(rng, probe, [0, 1, 2, 3, 12, 24, 36, 48, 49])
    settings = {"targets": {"p": probe}, "background": {"d": site}, "no_gaps": True}
    energy = oligoseed.check_probes([probe], **settings).nearest_energy[0]
    assert energy < -30
    assert oligoseed.design_probes(no_filters=True, **settings).targets.energy[0] == 1
    for limit, expected in ((energy, ""), (energy + 0.01, "energy")):
        assert (
            oligoseed.check_probes([probe], min_energy=limit, **settings).limits_broken[0]
            == expected
        )


def test_sites_on_the_cuts_between_pieces_are_found(rng):
    """The corpus is cut every 2^18 positions; decoys lie all around the first cut."""
    probes = {f"p{number}": plain.dna(rng, 50) for number in range(5)}
    sites = "".join(plain.substitute(rng, probe, range(4, 50, 7)) for probe in probes.values())
    for before in range(2**18 - 1700, 2**18 - 1200, 29):
        result = oligoseed.design_probes(probes, background={"b": "A" * before + sites}, **BOND)
        assert result.targets.identity.tolist() == [1] * 5


@pytest.mark.parametrize("orientation", ["sense", "antisense"])
@pytest.mark.parametrize("turn", [str, plain.rc])
def test_one_bad_site_rules_out_all_the_windows_along_it(rng, turn, orientation):
    gene, stages = plain.dna(rng, 200), []
    decoy = turn(plain.substitute(rng, gene, range(0, 200, 10)))
    result = oligoseed.design_probes(
        {"g": gene},
        background={"decoy": decoy},
        orientation=orientation,
        progress=lambda stage, done, total: stages.append((stage, done)),
        **plain.BOND,
    )
    assert result.targets.identity[0] == 151
    assert stages.count(("Proving probes in the backgrounds", 0)) == 1
