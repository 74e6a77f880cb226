"""LAST's seeding schemes, as its manual's page "LAST seeding schemes" defines them.

A line of the alphabet has a symbol and its groups of letters, which may mismatch within a group.
Any other line has patterns. LAST shortens or repeats a pattern as it needs; here each is taken
once, whole.
"""

import re
from collections.abc import Iterable, Iterator

from oligoseed._errors import InputError, SettingError

_GROUPS = {"1": "A C G T", "*": "ACGT", "@": "AG CT"}
_SYMBOLS, _TO_LAST = {groups: ours for ours, groups in _GROUPS.items()}, str.maketrans("*@", "0T")
_DEFINITION = re.compile(r"\s*([^\s#])((?:\s+[A-Za-z]+)+)\s*")


def is_scheme(lines: Iterable[tuple[int, str]]) -> bool:
    """Whether a line defines 1 or 0 as groups of letters in upper case, or any symbol as bases."""
    found = filter(None, (_DEFINITION.fullmatch(line) for _, line in lines))
    return any(re.fullmatch(r"[A-Z\s]+" if m[1] in "10" else r"[ACGT\s]+", m[2]) for m in found)


def read_scheme(lines: Iterable[tuple[int, str]], source: str) -> Iterator[tuple[int, str]]:
    """Each pattern in 1, @ and *, with the number of its line."""
    alphabet = dict[str, str]()
    for number, line in lines:
        if definition := _DEFINITION.fullmatch(line):
            groups = ("".join(sorted(group)) for group in definition[2].upper().split())
            alphabet[definition[1]] = " ".join(sorted(groups))
        elif not line.lstrip().startswith("#"):
            for pattern in line.split():
                if odd := [symbol for symbol in pattern if alphabet.get(symbol) not in _SYMBOLS]:
                    raise InputError(_why_not(odd[0], alphabet.get(odd[0])), source, number)
                yield number, "".join(_SYMBOLS[alphabet[symbol]] for symbol in pattern)


def write_scheme(seeds: list[str]) -> str:
    if odd := [seed for seed in seeds if seed.strip("1@*")]:
        raise SettingError(f"LAST has no way to write the seed {odd[0]}")
    alphabet = [f"{ours.translate(_TO_LAST)}  {groups}" for ours, groups in _GROUPS.items()]
    return "\n".join([*alphabet, "", *(seed.translate(_TO_LAST) for seed in seeds), ""])


def _why_not(symbol: str, groups: str | None) -> str:
    if groups is None:
        return f"this LAST scheme does not define the symbol {symbol}"
    if set(groups) - {" "} < set("ACGT"):
        return (
            f"LAST's symbol {symbol} allows only the bases {groups}, which samples the positions "
            "of a "
            "sequence as its RY schemes do. oligoseed's seeds cannot express that"
        )
    return (
        f"LAST's symbol {symbol} groups letters as {groups}, but oligoseed's seeds can express "
        "only a match, a transition and a joker in DNA"
    )
