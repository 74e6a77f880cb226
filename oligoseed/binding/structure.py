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
from oligoseed._jit import kernel
from oligoseed.binding.energy import duplex_energies
from oligoseed.binding.lanes import empty_lanes, with_ends, workspace
from oligoseed.binding.nearest_neighbours import ENERGY_CELSIUS, EnergyTables, energy_tables
from oligoseed.sequences.alphabet import AMBIGUOUS

#: primer3's energy has not been seen further than this below the kernel's, in kcal/mol.
HAIRPIN_MARGIN, DIMER_MARGIN = 1.5, 3.0

_LONGEST, _WINDOW_STEP = 60, 10
_BLOCK, _BLOCK_STEP, _LOOP = 28, 14, "NNNN"
_local = threading.local()


def hairpin_energy(probe: str) -> float:
    """In kcal/mol; 0 if there is no structure."""
    pieces = itertools.chain(_windows(probe), _distant_pairs(probe))
    return min(_kcal(_analysis().calc_hairpin(piece)) for piece in pieces)


def dimer_energy(probe: str) -> float:
    if len(probe) <= _LONGEST:
        return _kcal(_analysis().calc_homodimer(probe))
    return min(_kcal(_analysis().calc_heterodimer(window, probe)) for window in _windows(probe))


def rough_energies(probes: Codes, hairpin: bool) -> Floats:
    """Each row's duplex with itself; for a hairpin, its first part with its second only."""
    lanes = empty_lanes(probes.shape[1], probes.shape[1])
    energies = np.empty((len(probes), lanes.shape[1]), lanes.dtype)
    corner = probes.shape[1] if hairpin else 2 * len(lanes)
    _self_energies(with_ends(probes), corner, lanes, energy_tables(), workspace(lanes), energies)
    return energies[:, 0] / 100


def may_break(probes: Codes, limit: float | None, hairpin: bool) -> Flags:
    """Whether each row is near enough to a limit to ask primer3."""
    if limit is None:
        return np.zeros(len(probes), bool)
    return rough_energies(probes, hairpin) - (HAIRPIN_MARGIN if hairpin else DIMER_MARGIN) < limit


@kernel
def _self_energies(
    probes: Codes, corner: int, lanes: Array, tables: EnergyTables, work: Array, energies: Array
) -> None:
    size = len(lanes)
    for row in range(len(probes)):
        for j in range(size):
            base = probes[row, size - 1 - j]
            lanes[j, 0] = base if base == AMBIGUOUS else 3 - base
        duplex_energies(probes[row], lanes, (-size, size, corner), tables, work, energies[row])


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
