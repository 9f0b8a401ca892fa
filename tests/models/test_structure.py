import pytest
from hypothesis import given
from hypothesis import strategies as st

import synth


def chain(hinges, driver="1", *others):
    return {"driver": driver, "pairs": [{"links": list(h)} for h in hinges.split()] + list(others)}


def test_the_papers_linkage():
    found = synth.structure("geared_linkage")
    assert (len(found.links), found.lower_pairs, found.higher_pairs, found.mobility) == (4, 5, 1, 1)
    after = found.replaced
    assert (len(after.links), after.lower_pairs, after.higher_pairs, after.mobility) == (5, 7, 0, 1)
    assert found.redundant_constraints == after.redundant_constraints == 6
    assert found.formula == "I(1) → II(2,3) → II(4,5)"


@pytest.mark.parametrize(
    ("given_chain", "formula"),
    [
        (chain("01"), "I(1)"),
        (chain("01 12 23 30"), "I(1) → II(2,3)"),
        (chain("01 12 23 30 34 45 50"), "I(1) → II(2,3) → II(4,5)"),  # Watt
        (chain("01 12 23 30 24 45 50"), "I(1) → II(2,3) → II(4,5)"),  # Stephenson III
        (chain("01 12 23 30 24 45 50", "5"), "I(5) → III(1,2,3,4)"),  # The same from its far end
        (chain("01 12 23 24 35 45 50"), "I(1) → IV(2,3,4,5)"),  # Stephenson II
        (chain("01 12 234 30 45 50"), "I(1) → II(2,3) → II(4,5)"),  # A hinge of three links
        (chain("01 14 45 50 52 23 30"), "I(1) → II(4,5) → II(2,3)"),
        (chain("01 12 23 34 40", ["1", "4"]), "I(1) + I(4) → II(2,3)"),
        (chain("01 12 23", "1", {"kind": "prismatic", "links": [3, 0]}), "I(1) → II(2,3)"),
        (chain("01 20", "1", {"kind": "flat_cam", "links": [1, 2]}), "I(1) → II(2,3)"),
    ],
)
def test_formula(given_chain, formula):
    assert synth.structure(given_chain).formula == formula


def test_a_class_three_group_is_of_third_order():
    group = synth.structure("class_three").groups[1]
    assert (group.group_class, group.order) == (3, 3)


def test_ball_joints_remove_redundant_constraints():
    assert synth.structure(chain("01 12 23 30")).redundant_constraints == 3
    eased = chain("01 30", "1", {"links": [1, 2], "class": 3}, {"links": [2, 3], "class": 4})
    assert synth.structure(eased).redundant_constraints == 0


@given(st.lists(st.booleans(), min_size=1, max_size=5), st.randoms(use_true_random=False))
def test_a_chain_built_from_groups_falls_into_them_again(triads, random):
    links, pairs, built = [0, 1], [[0, 1]], set()
    for is_triad in triads:
        new = list(range(len(links), len(links) + (4 if is_triad else 2)))
        hosts = [*random.sample(links, 2), random.choice(links)]
        legs = new[1:] if is_triad else new
        pairs += [[host, leg] for host, leg in zip(hosts, legs, strict=False)]
        pairs += [[new[0], other] for other in new[1:]]
        links += new
        built.add((frozenset(map(str, new)), 3 if is_triad else 2))
    random.shuffle(pairs)
    found = synth.structure({"driver": 1, "pairs": [{"links": pair} for pair in pairs]})
    assert {(frozenset(g.links), g.group_class) for g in found.groups[1:]} == built


@pytest.mark.parametrize(
    ("given_chain", "message"),
    [
        (chain("01 12 20"), r"rigid \(mobility .* = 0\)"),
        (chain("01 12 23 30", []), "lacks a driver"),
        (chain("01 12 23 34 40"), "lacks a driver.*= 2"),
        (chain("01 12 23 30", ["1", "3"]), "too many"),
        (chain("01 12 23 30", "2"), "does not turn or slide on the frame"),
        (chain("01 12 23 30 24 45 52"), "2, 4, 5 are rigid together"),
        (chain("01 12 23 30 04", ["1", "3"]), "4 can still move"),
        (chain("01 12 23 30") | {"links": [1, 2]}, "unknown link '3'"),
        (chain("01", "1", {"kind": "gaer", "links": [0, 1]}), "Did you mean 'gear'"),
        (chain("01", "1", {"kind": "gear", "links": [0, 1, 2]}), "name two links"),
    ],
)
def test_what_is_no_mechanism_gets_a_clear_message(given_chain, message):
    with pytest.raises(synth.InputError, match=message):
        synth.structure(given_chain)
