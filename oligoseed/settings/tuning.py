"""The tuned numbers of probe design and checking, each with its reason.

The constants decide which probes are picked, or what the screen finds, so a change to one needs a
new version. None of them looks at the size of the input. The fields of `Tuning` decide how the work
is cut and what is kept, and tests vary them with `using`. Numbers that only shape a kernel's
buffers stay beside that kernel.
"""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

# The screen. These were set on E. coli, yeast, M. tuberculosis and the mouse, as the values at
# which a looser screen cost much more time and found few more sites.

#: A helix is a seed if its stacks give this share of the energy limit, less so many kcal/mol.
HELIX_SHARE, HELIX_LESS = 0.35, 2.0
#: A seed's hit goes on if its runs of matches come within so many kcal/mol of the energy limit.
SHORT_OF_LIMIT = 6.0
#: Where identity with gaps is screened, this share of the probe's perfect duplex is enough.
SHARE_OF_DUPLEX = 0.29
#: Shares of the energy limit that let a hit through the prefilter: in a narrow band, and on the
#: seed's own diagonal. The better side of a long loop gives two thirds of a duplex or more.
NEAR_MISS, ONE_SIDE = 0.9, 0.7
#: The seed for paralogs, which differ mostly in the third bases of codons, and there mostly by
#: transitions. The benchmark's part `screen_seeds` chose it on real ones.
RELATED_SEED = "11@11*11**1@11"
#: Its hit goes on with this share of a probe's stacks, of which 50 count at most. An unrelated
#: site has less than half as many.
RELATED_STACKS = 0.36
#: Sites within this share of the energy limit add to the signal, as a yeast array shows.
SIGNAL_SHARE = 0.75

# Ranking windows. Penalties are in degrees, like the distance from the common Tm.

#: The range of Tm comes from so many genes, which give its median to about a tenth of a degree.
SURVEYED_GENES = 2000
#: In bases: windows within so far of the preferred place are equally well placed, and so are those
#: of each further such band. Oligo-dT priming labels about this much of a transcript well.
BAND = 600
#: The penalty for so many bases, or a shorter record's whole length, from the preferred place.
DISTANCE_PENALTY, FAR = 6, 1500
#: With --spread, for a window midway between two even steps: more than all other penalties.
UNEVEN_PENALTY = 30
#: For a window whose quick estimate comes near a limit on structure. It nearly always sends the
#: pick elsewhere, which spares primer3's milliseconds.
STRUCTURE_PENALTY = 20
#: Windows are ranked by the chance duplexes that they would meet among so many random positions, at
#: grade A and at grade B. The first is both strands of a microbe's genes. The second is those of a
#: mammal's, among which nearly all 50-mers fall to grade B.
CHANCE_POSITIONS = (1e7, 4e8)
#: So many expected chance sites hardly matter, and each doubling beyond that has this penalty.
SLIGHT_RISK, RISK_PENALTY = 0.1, 3.0
#: A lower share of signal from other genes has rank 0. Each further rank doubles the odds.
SLIGHT_SIGNAL = 0.02
#: Spread picks are kept these shares of an even step apart: the first that leaves room for all.
SPREADS = (0.8, 0.6, 0.4, 0.2, 0.0)
#: A lone tiled record is cut into runs of about so many windows. Shared words are sought outside
#: each, since a tile may not match another part of its own record.
TILED_RUN = 256

# What one window says about its neighbours. Each shift is the probe's length over this number.

#: In bases: how far along a site's diagonal windows are compared with it. That spans most repeats.
NEIGHBOUR_REACH = 256
#: Windows that still hold half of a site are aligned with it.
ALIGNED_SHIFT = 2
#: So near, windows most likely have the same structure, detect the same genes, or have as much
#: signal from them.
STRUCTURE_SHIFT, SAME_SITES_SHIFT, SAME_SIGNAL_SHIFT = 12, 8, 3
#: Runners-up lie so far apart that one chance site seldom spoils two.
RUNNER_UP_SHIFT = 3

# Choosing the next windows to verify. Each tuple has a value for each `Step` of the search.

#: After n failures in a step, runners-up are verified beside a gene's picks: so many times n to
#: this power. A pass over a genome is so slow that few passes must do.
RUNNERS_UP, RUNNERS_UP_POWER = (0.5, 0.5, 0.5, 2.0, 0.5), (1.5, 1.5, 1.5, 3.0, 1.5)
#: No window of grade C, or with signal from other genes, is known to be the best until all have
#: been verified. So a gene tries so many in a step, and then keeps the best of those.
TRIES = (6, 2, 1, 2, 3)
#: The share of matches from which a site is taken for a relative, and followed along its diagonal.
RELATED_IDENTITY = 0.6
#: So many of a window's sites give estimates for its neighbours: at grade C, and for the signal.
SITES_FOLLOWED, GENES_FOLLOWED = 32, 4
#: For those estimates, a mismatch takes about so many times its base's part of a duplex's energy.
MISMATCH_COST = 3
#: A split probe is joined from so many pieces and linkers, which gives 168 at most to choose from.
SPLIT_PIECES, SPLIT_LINKERS = 8, 6

# Covering. These were set on hepatitis E and nifH, where larger values gave few more savings.

#: A consensus is sought among the windows with up to so many times the allowed mismatches, and
#: among so many of them at the most.
NEIGHBOUR_RADIUS, MOST_NEIGHBOURS = 2, 4096
#: For each stage of that search: over what share of the allowed mismatches a window's worth falls.
CONSENSUS_WIDTHS = (0.4, 0.15, 0.06)
#: For a member without a probe, about so many windows are scored, and so many of the best are
#: tried.
SAMPLED_WINDOWS, CONSENSUS_STARTS = 256, 8
#: Rounds in which rejected probes are replaced: by a consensus, and then by a window of the input.
CONSENSUS_ROUNDS, PLAIN_ROUNDS = 10, 4
#: How often each bait is moved to where it leaves most mismatches to spare.
CENTRING_ROUNDS = 2
#: What a bait adds to the value of a base that has a better one, as a share of a perfect match.
#: This was set by designing on the even hepatitis E genomes, and not on the benchmark's odd ones.
SECOND_CHANCE = 0.03
#: Under --total, further baits are chosen from those that would cover all at these shares of the
#: allowed mismatches.
TIGHTER_SHARES = (0.75, 0.5, 0.25, 0.0)
#: Records that are so identical, in percent, are left out together for the estimate of new strains.
NEAR_DUPLICATES = 99.0
#: That estimate leaves out a tenth at a time. It stops when it has designed for as many bases as
#: the run itself, and for so many more, which take less time than starting the program.
FOLDS, FOLD_BASES = 10, 3_000_000
#: Clusters are made from tiles of this length, of which a member has at least this share of its
#: own.
CLUSTER_TILE, CLUSTER_SHARE = 40, 0.6
#: The seed by which a tile finds its like.
CLUSTER_SEED = "11*11*11*11*11"


@dataclass(frozen=True)
class Tuning:
    """Only the first two can change a result."""

    #: A sweep that takes no longer on one core is made unasked, since nobody would notice.
    free_sweep_seconds: float = 1.5
    #: A pool's probes are designed again so often. Nearly all pools need under five rounds.
    pool_rounds: int = 12

    #: Bases of the genes in one batch, which takes about 20 bytes for each. In a smaller batch
    #: fewer probes share the work of reading a place in the corpus.
    batch_bases: int = 1 << 23
    #: Likewise against a large background, which each batch has to scan several times.
    scanned_batch_bases: int = 3 << 22
    #: A smaller batch is not worth a thread or a task of its own.
    least_batch_bases: int = 1 << 18
    #: So many positions of the targets may have a stored index, which takes 8 bytes for each.
    stored_positions: int = 1 << 28
    #: The rest is scanned in pieces of so many bases, whose planes fit the processor's cache.
    piece_bases: int = 1 << 24
    #: The words of up to so many windows are sought in a large background before any is needed.
    words_ahead: int = 1 << 18
    #: The probes in one task of a search or in one pass of `screening.py`, and the sites that are
    #: aligned together. They bound the memory.
    probes_at_once: int = 1 << 15
    sites_at_once: int = 1 << 16

    #: Inputs of so many bytes, and indexes of so many bases, are cached. Less takes a second.
    least_cached: int = 1 << 26
    #: The least recently used entries go when the cache is larger.
    cache_bytes: int = 8 << 30
    #: A shorter run leaves no checkpoint behind.
    checkpoint_seconds: float = 15.0
    #: A longer sweep is announced before it starts.
    long_sweep_seconds: float = 20.0
    #: How long a Dask scheduler may take to answer.
    connect_seconds: float = 4.0


_current: ContextVar[Tuning | None] = ContextVar("tuning", default=None)


def current() -> Tuning:
    """For a run that starts now. It hands them on to its threads and workers itself."""
    return _current.get() or Tuning()


@contextlib.contextmanager
def using(**values: Any) -> Iterator[None]:
    """Other values for the runs that this thread starts."""
    token = _current.set(replace(current(), **values))
    try:
        yield
    finally:
        _current.reset(token)
