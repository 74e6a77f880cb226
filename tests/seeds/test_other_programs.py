"""Seeds as LAST and Iedera write them. The schemes follow LAST's page "LAST seeding schemes"."""

from pathlib import Path

import pytest

import oligoseed
from oligoseed.seeds.loading import load_words

ALPHABET = "1  A C G T\n0  ACGT\nT  AG CT\n"


@pytest.mark.parametrize(
    ("text", "seeds"),
    [
        (
            f"# A comment\n#lastal -r6\n{ALPHABET}\n1T1001100101\n11T01 1001\n",
            ["1@1**11**1*1", "11@*1", "1**1"],
        ),
        ("N  A C G T\nn  TGCA\n@  CT GA\nNn@N\n", ["1*@1"]),
        ("1110110111,11010011011\t0.999969\t[lossless]\t0.000000\n", ["111*11*111", "11*1**11*11"]),
        ("##@-#\t0.992188\t0.913000\t0.087350\n", ["11@*1"]),
    ],
)
def test_files_of_last_and_iedera(tmp_path, text, seeds):
    (tmp_path / "given").write_text(text)
    assert load_words(tmp_path / "given") == seeds


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("R  A G\nY  C T\nN  A C G T\nRYNN\n", "line 4: .*only the bases A G.*RY"),
        ("1  CT A G\n0  ACGT\n1101\n", "groups letters as A CT G"),
        ("1  ILMV FWY A C G H P KR ST DENQ\n1\n", "groups letters"),
        (f"{ALPHABET}1x1\n", "does not define the symbol x"),
    ],
)
def test_a_scheme_that_seeds_cannot_express_is_refused(tmp_path, text, cause):
    (tmp_path / "a.seed").write_text(text)
    with pytest.raises(oligoseed.InputError, match=cause):
        oligoseed.sensitivity(tmp_path / "a.seed")


def test_a_seed_with_an_odd_number_of_transitions_goes_to_last_and_back(cli):
    flags = "--weight", 5.5, "--transitions", 3, "--length", 20, "--transition", 0.15
    assert cli("seeds", "design", *flags, "--last", "-o", "a.seed")[0] == 0
    *alphabet, pattern = filter(None, Path("a.seed").read_text().splitlines())
    assert (alphabet, pattern.count("T"), pattern.count("1")) == (ALPHABET.splitlines(), 3, 4)
    assert (
        load_words("a.seed") == load_words(pattern) == [pattern.replace("T", "@").replace("0", "*")]
    )
    assert "must be even for a whole" in cli("seeds", "design", "--transitions", 3)[2]
