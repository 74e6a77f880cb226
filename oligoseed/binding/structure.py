"""Hairpins and self-dimers, by primer3, at 37 °C and 1 M Na⁺.

primer3 folds at most 60 nt. For a longer probe:

- hairpins are sought in overlapping 60-nt windows, and in each pair of distant 28-nt blocks
  joined by a four-base loop, which costs less than the real loop and so errs towards rejection;
- self-dimers are sought between each of those windows and the whole probe.

primer3 takes milliseconds, so the duplex kernel first clears the probes that are far from a limit.
"""

import itertools
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from oligoseed._arrays import Array, Codes, Flags, Floats
from oligoseed.binding.energy import duplex_energies
from oligoseed.binding.lanes import Band, batches, empty_lanes, whole_band, with_ends, workspace
from oligoseed.binding.nearest_neighbours import ENERGY_CELSIUS
from oligoseed.binding.profiles import empty_profile, profile_table, set_all_lanes, set_probes
from oligoseed.runtime.jit import kernel
from oligoseed.runtime.simd import load, maximum, store
from oligoseed.sequences.alphabet import AMBIGUOUS, decode, encode, reverse_complement_codes

#: How far below the estimate primer3's energy is taken to reach, in kcal/mol.
HAIRPIN_MARGIN, DIMER_MARGIN = 0.25, 3.0
#: The least by which a second hairpin's loop costs more than a duplex's initiation.
_SECOND_LOOP = 1.0

_LONGEST, _WINDOW_STEP = 60, 10
_BLOCK, _BLOCK_STEP, _LOOP = 28, 14, "NNNN"
_local = threading.local()


def may_have_hairpins(probes: Codes, limit: float) -> Flags:
    """Whether each row's estimate is near enough to the limit to ask primer3."""
    length = probes.shape[1]
    stems = _self_energies(probes, (-2 * length - 4, 2 * length + 4, 0, length)) - HAIRPIN_MARGIN
    found = stems < limit
    # Two stems side by side gain at most twice what the best one does.
    rows = np.flatnonzero(~found & (2 * stems + _SECOND_LOOP < limit))
    found[rows] = hairpin_estimates(probes[rows]) - HAIRPIN_MARGIN < limit
    return found


def may_have_dimers(probes: Codes, limit: float) -> Flags:
    return dimer_estimates(probes) - DIMER_MARGIN < limit


def have_hairpins(probes: Codes, limit: float) -> Flags:
    """Whether each row folds with an energy below the limit."""
    found = may_have_hairpins(probes, limit)
    for row in np.flatnonzero(found):
        pieces = hairpin_pieces(decode(probes[row]))
        if len(pieces) > 1:
            estimates = hairpin_estimates(encode("".join(pieces)).reshape(len(pieces), -1))
            pieces = [
                pieces[i] for i in np.argsort(estimates) if estimates[i] - HAIRPIN_MARGIN < limit
            ]
        found[row] = any(_kcal(_analysis().calc_hairpin(piece)) < limit for piece in pieces)
    return found


def have_dimers(probes: Codes, limit: float) -> Flags:
    """Whether each row binds a copy of itself with an energy below the limit."""
    found = may_have_dimers(probes, limit)
    for row in np.flatnonzero(found):
        found[row] = any(energy < limit for energy in _dimer_energies(decode(probes[row])))
    return found


def hairpin_pieces(probe: str) -> list[str]:
    return [*_windows(probe), *_distant_pairs(probe)]


def hairpin_estimates(probes: Codes) -> Floats:
    """The best stem, or the best two side by side, since primer3 adds those up.

    Each lane cuts the probe at another place. One half of the matrix gives the best stem before
    the cut, and the other half the best one after it.
    """
    length = probes.shape[1]
    cuts = np.linspace(0, length, empty_lanes(length, length).shape[1]).round()
    before = np.arange(length)[:, None] < cuts
    reach = 2 * length + 4
    first = _partial_energies(probes, before, (-reach, reach, 0, length))
    second = _partial_energies(probes, ~before, (-reach, reach, length + 2, reach))
    estimates: Floats = np.minimum(first[:, -1], (first + second).min(axis=1) + _SECOND_LOOP)
    return estimates


def dimer_estimates(probes: Codes) -> Floats:
    length = probes.shape[1]
    return _self_energies(probes, whole_band(length, length))


def _dimer_energies(probe: str) -> Iterator[float]:
    if len(probe) <= _LONGEST:
        return iter([_kcal(_analysis().calc_homodimer(probe))])
    return (_kcal(_analysis().calc_heterodimer(window, probe)) for window in _windows(probe))


def _self_energies(probes: Codes, band: Band) -> Floats:
    """For each probe, against a copy of itself."""
    length, energies = probes.shape[1], np.empty(len(probes))
    for rows, lanes in batches(length, reverse_complement_codes(probes)):
        profile, found = empty_profile(length, lanes), np.empty_like(lanes[0])
        set_probes(profile, with_ends(probes[rows]), profile_table())
        duplex_energies(profile, lanes, band, workspace(lanes), found)
        energies[rows] = found[: rows.stop - rows.start]
    return energies / 100


def _partial_energies(probes: Codes, shown: Flags, band: Band) -> Floats:
    """For each probe and lane: against a copy that has only the bases `shown` in that lane."""
    length = probes.shape[1]
    lanes = empty_lanes(length, length)
    hidden = lanes.copy()
    hidden[1:-1] = np.where(shown[::-1], 0, AMBIGUOUS)
    energies = np.empty((len(probes), lanes.shape[1]), lanes.dtype)
    room = empty_profile(length, lanes), lanes, workspace(lanes)
    _fold(with_ends(probes), hidden, band, profile_table(), room, energies)
    return energies / 100


@kernel
def _fold(
    probes: Codes,
    hidden: Array,
    band: Band,
    table: Array,
    room: tuple[Array, Array, Array],
    energies: Array,
) -> None:
    profile, lanes, work = room
    for row in range(len(probes)):
        for j in range(len(lanes)):
            base = probes[row, len(lanes) - 1 - j]
            store(lanes, j, maximum(load(hidden, j), AMBIGUOUS if base == AMBIGUOUS else 3 - base))
        set_all_lanes(profile, probes[row], table)
        duplex_energies(profile, lanes, band, work, energies[row])


def _starts(length: int, size: int, step: int) -> list[int]:
    return [*range(0, length - size, step), max(length - size, 0)]


def _windows(probe: str) -> Iterator[str]:
    return (probe[i : i + _LONGEST] for i in _starts(len(probe), _LONGEST, _WINDOW_STEP))


def _distant_pairs(probe: str) -> Iterator[str]:
    if len(probe) > _LONGEST:
        for i, j in itertools.combinations(_starts(len(probe), _BLOCK, _BLOCK_STEP), 2):
            if j + _BLOCK - i > _LONGEST - _WINDOW_STEP:
                yield probe[i : i + _BLOCK] + _LOOP + probe[j : j + _BLOCK]


def _kcal(result: Any) -> float:
    result.check_exc()
    return min(float(result.dg) / 1000, 0.0) if result.structure_found else 0.0


def _analysis() -> Any:
    """primer3's own functions share one object, which two threads would corrupt."""
    if not hasattr(_local, "analysis"):
        from primer3.thermoanalysis import ThermoAnalysis

        _local.analysis = ThermoAnalysis(
            mv_conc=1000.0, dv_conc=0.0, dntp_conc=0.0, dna_conc=50.0, temp_c=ENERGY_CELSIUS
        )
    return _local.analysis
