"""VIPR files, read by a checker written here from the format's specification alone."""

import math
import re
from collections import Counter
from fractions import Fraction

import pytest

import milp_interdict as mi
from tests.verification.hard import KINDS, solved
from tests.verification.test_proofs import example

SENSE = {"G": 1, "L": -1}


def proves_infeasibility(text):
    """Constraints are kept in the form terms >= side, with their assumptions."""
    words = iter(re.sub(r"(?m)^%.*", "", text).split())

    def take(count):
        return [next(words) for _ in range(count)]

    def pairs():
        listed = [(int(index), Fraction(value)) for index, value in (take(2) for _ in range(int(next(words))))]
        assert len(dict(listed)) == len(listed)
        return dict(listed)

    def constraint():
        _, sense, side = take(3)
        return SENSE[sense], {j: SENSE[sense] * a for j, a in pairs().items() if a}, SENSE[sense] * Fraction(side)

    def dominates(terms, side, other):
        return (not terms and side > 0) or (terms == other[1] and side >= other[2])

    assert take(3) == ["VER", "1.0", "VAR"]
    take(int(next(words)))
    assert take(1) == ["INT"]
    integers = set(map(int, take(int(next(words)))))
    assert take(4) == ["OBJ", "min", "0", "CON"]
    known = [(*constraint(), set()) for _ in range(int(take(2)[0]))]
    assert take(5) == ["RTP", "infeas", "SOL", "0", "DER"]
    for _ in range(int(next(words))):
        new, (_, rule) = constraint(), take(2)
        if rule == "asm":
            assumed = {len(known)}
        elif rule == "uns":
            one, a, other, b = map(int, take(4))
            assert all(dominates(*known[index][1:3], new) for index in (one, other))
            assert known[a][1] == {j: -value for j, value in known[b][1].items()}
            assert known[a][2] + known[b][2] == 1
            assert set(known[a][1]) <= integers
            assumed = (known[one][3] - {a}) | (known[other][3] - {b})
        else:
            terms, side, assumed, senses = Counter(), 0, set(), set()
            for index, factor in pairs().items():
                sense, row, right, needs = known[index]
                terms.update({j: abs(factor) * value for j, value in row.items()})
                side, assumed = side + abs(factor) * right, assumed | needs
                senses.add(factor * sense > 0)
            assert len(senses) == 1
            if rule == "rnd":
                assert all(value.denominator == 1 and j in integers for j, value in terms.items() if value)
                side = math.ceil(side)
            assert dominates({j: value for j, value in terms.items() if value}, side, new)
        assert take(2) == ["}", "-1"]
        known.append((*new, assumed))
    return not known[-1][1] and known[-1][2] > 0 and not known[-1][3] and next(words, None) is None


@pytest.mark.parametrize("kind", KINDS)
def test_each_rule_is_transcribed(kind, tmp_path):
    (graph, saved), file = example(kind), tmp_path / "proof.vipr"
    result = mi.certify(graph, saved, proof=file)
    assert proves_infeasibility(file.read_text())
    assert mi.verify(graph, file).message == "optimal, certificate checked"
    assert mi.verify(graph, result, proof=file).optimal


@pytest.mark.parametrize(
    "question",
    [
        ("solve", "--objective", "ea", "--budget", 2),
        ("solve", "--objective", "sd", "--budget", 0),
        ("solve", "--objective", "sd", "--budget", 99),
        ("cheapest", "--objective", "sd", "--value", "45m"),
        ("cheapest", "--objective", "sd", "--value", "1m"),
        ("cheapest", "--objective", "ls"),
    ],
)
def test_the_commands_write_and_check_a_file(question, command, tmp_path):
    file = tmp_path / "proof.vipr"
    assert (
        command(question[0], "example", "--source", "Harbour", "--target", "Airport", *question[1:], "--proof", file)[0]
        == 0
    )
    assert proves_infeasibility(file.read_text())
    status, output, _ = command("verify", "example", file)
    assert (status, output[:28]) == (0, "optimal, certificate checked")


DAMAGE = {
    "cut short": (lambda text: text[: -len(text) // 20], "cut short"),
    "cut in the comments": (lambda text: text[: text.index("VER") - 9], "cut short"),
    "a row that is no path": (
        lambda text: re.sub(r"path1 G 1 (\d+) \d+", r"path1 G 1 \1 99999", text),
        "but the file has",
    ),
    "a path that is none": (lambda text: re.sub(r'(\["path",\[)\d+,', r"\1", text, count=1), "not a path"),
    "another budget": (lambda text: text.replace("budget L ", "budget L -"), "not those of this problem"),
    "another multiplier": (lambda text: re.sub(r"(lin \d+ \d+ -)", r"\g<1>1", text, count=1), "but the file has"),
    "an extra row": (lambda text: text.replace("RTP", "extra G 1 0\nRTP"), "do not give"),
    "a broken comment": (lambda text: text.replace('["close"', '["close', 1), "damaged"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_refused(damage, tmp_path):
    (graph, saved), file, (spoil, message) = example("branches"), tmp_path / "proof.vipr", DAMAGE[damage]
    mi.certify(graph, saved, proof=file)
    file.write_text(spoil(file.read_text()))
    verdict = mi.verify(graph, file)
    assert not verdict.ok
    assert message in verdict.message


def test_a_file_survives_windows_and_a_stranger_is_refused(tmp_path, write):
    graph, _ = solved("branches", proof=(file := tmp_path / "proof.vipr"))
    assert mi.verify(graph, write("saved.vipr", file.read_text().replace("\n", "\r\n") + "\r\n", "utf-8-sig")).optimal
    assert not mi.verify(graph, mi.solve(graph, "s", "t", "static", 2), proof=file)
    with pytest.raises(mi.InputError, match="no proof that --proof wrote"):
        mi.verify(graph, write("other.vipr", bytes(10_000)))
    for wrong, message in [({"proof": "proof.txt"}, "ends in .vipr"), ({"proof": file, "method": "milp"}, "certify")]:
        with pytest.raises(mi.InputError, match=message):
            solved("branches", **wrong)
