"""The order in which windows go through a genome, and what the user is told of it."""

import numpy as np
import pytest

import oligoseed
from oligoseed.packed import corpus
from oligoseed.probes.choosing import request, time_left, trials
from oligoseed.probes.choosing.circuit import Circuit
from oligoseed.search import off_targets
from tests.plain import dna, mutate


@pytest.mark.parametrize("parts", [1, 2, 5])
def test_a_window_passes_after_every_part_and_the_targets_first(rng, parts):
    circuit, seen, due, passed = Circuit(parts), {}, set(range(20)), []
    while due:
        slots = np.array(sorted(due))
        assert circuit.parts_left(slots).tolist() == [parts - len(seen.get(s, ())) for s in slots]
        circuit.turn(slots)
        entered = circuit.enter(slots).tolist()
        for slot in entered:
            seen.setdefault(slot, []).append(circuit.part)
        failed = [slot for slot in entered if rng.random() < 0.2]
        for slot in failed:
            del seen[slot]
        done = circuit.leave(np.array(failed, np.int64)).tolist()
        due, passed = due - set(done), passed + done
    assert sorted(passed) == list(range(20))
    assert all(order[0] == 0 and sorted(order) == list(range(parts)) for order in seen.values())


def test_the_time_left_allows_for_failures_and_a_later_request(monkeypatch):
    clock = [0]
    monkeypatch.setattr(time_left.time, "monotonic", lambda: clock[0])
    monkeypatch.setattr(time_left, "_READING", 100)

    def told(parts_left, later):
        clock[0] = 0
        outlook = time_left.TimeLeft(10)
        for part in (0, 1, 0):
            assert bool(outlook.words(np.full(100, 10), later, part)) == (clock[0] == 120)
            clock[0] += 60
        return outlook.words(np.array(parts_left), later, 2)

    # One part of the genome, of 200 units, took 2 minutes with the return to the first part.
    assert told([4], 0) == " (about 4 minutes left)"
    assert told([4] * 100, 0) == " (about 18 minutes left)"
    assert told([4] * 100, 10) == " (about 26 minutes left)"
    assert told([4] * 50 + [10] * 50, 0) == " (about 27 minutes left)"


def test_a_pseudogene_costs_its_gene_one_trip_round_the_genome(rng, monkeypatch):
    """The copy shares no long stretch, has insertions, and lacks the gene's first 200 bases."""
    gene = dna(rng, 4000)
    letters = ["ACGT"[b == "A"] if i % 12 == 0 else b for i, b in enumerate(gene)]
    copy = "GG".join("".join(letters[at : at + 380]) for at in range(200, 4000, 380))
    host = {"host": dna(rng, 30_000) + copy + dna(rng, 30_000)}
    monkeypatch.setattr(corpus, "_SMALLEST_PIECE", 8192)
    monkeypatch.setattr(corpus, "_LARGEST_PIECE", 8192)
    monkeypatch.setattr(off_targets, "_PIECES_IN_A_PART", 2)

    def design():
        stages = set()
        settings = {"foreign": host, "progress": lambda stage, *_: stages.add(stage.split(" (")[0])}
        probes = oligoseed.design_probes({"g": gene}, **settings).probes
        return probes, sum(stage.startswith("Proving the remaining") for stage in stages)

    monkeypatch.setattr("oligoseed.probes.choosing.loop._FOLLOWERS", 0)
    probes, turns = design()
    monkeypatch.setattr(trials, "scouts_for", lambda failed, *_: failed[:0])
    unaided, more = design()
    assert probes.start[0] < 200 and probes.equals(unaided)
    assert turns <= 12 < more, (turns, more)


def test_a_panel_gets_the_same_probes_in_one_request(rng, monkeypatch):
    ancestor = dna(rng, 1500)
    genes = {f"g{i}": dna(rng, 300 * (i % 2)) + mutate(rng, ancestor, 0.03 * i) for i in range(8)}
    genes["copy"] = genes["g3"][500:]

    def design():
        stages = set()
        settings = {"progress": lambda stage, *_: stages.add(stage)}
        probes = oligoseed.design_probes(genes, best_available=True, **settings).probes
        return probes[probes.grade < "C"][["probe_id", "start", "grade"]], stages

    usual, stages = design()
    assert len(usual) > 4 and any("remaining" in stage for stage in stages)
    monkeypatch.setattr(request, "_LARGE", 0)
    panel, stages = design()
    assert panel.equals(usual) and not any("remaining" in stage for stage in stages)
