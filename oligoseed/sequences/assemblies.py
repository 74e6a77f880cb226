"""The names of chromosomes, and of the contigs that only show a part of one again."""

import re
from typing import NamedTuple

#: As UCSC, Ensembl, GENCODE and NCBI mark alternate loci and patches.
_ALTERNATE = re.compile(
    r"^\S+_(?:alt|fix|hap\d+)(?:\s|$)|(?:^|[\s_:])(?:HS|MM)CHR\w+_|_PATCH\b|^CHR_\w+_"
    r"|\bALT_REF_LOCI|alternate locus|patch of type|\brl:(?:alt-scaffold|\w+-patch)"
)
_PARENTS = tuple(
    re.compile(pattern)
    for pattern in (
        r"^chr([0-9]+|[A-Z])_",
        r"(?:HS|MM)CHR([0-9]+|[XY])(?![A-Z0-9])",
        r"\bchromosome ([0-9]+|[IVXY]+|[A-Z])\b",
    )
)


class Contig(NamedTuple):
    alternate: bool
    #: As `chromosome_key` spells it; empty for an alternate contig that does not say.
    chromosome: str

    def may_repeat(self, other: "Contig") -> bool:
        """Whether one may be another version of a part of the other."""
        unknown = not (self.chromosome and other.chromosome)
        fits = unknown or self.chromosome == other.chromosome or self.pairs_with(other)
        return fits and (self.alternate or other.alternate)

    def pairs_with(self, other: "Contig") -> bool:
        return {self.chromosome, other.chromosome} == {"x", "y"}


def chromosome_key(name: str) -> str:
    """Equal for chr1 and 1, and for chrM and MT."""
    key = re.sub("^chr(?=.)", "", name.casefold())
    return "mt" if key == "m" else key


def contig_of(title: str) -> Contig:
    alternate = bool(_ALTERNATE.search(title))
    named = (
        found[1] for pattern in _PARENTS[2 * (not alternate) :] if (found := pattern.search(title))
    )
    fallback = "" if alternate else title.partition(" ")[0]
    return Contig(alternate, chromosome_key(next(named, fallback)))
