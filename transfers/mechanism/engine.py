"""The engine: finds the one fairest transfer that ▷ puts first, and gives every teacher her outcome.

The model is from Mishra, Sarkar, Sen, Sethuraman and Yadav, "Teacher transfers: equalizing deficits across schools".
A transfer is a whole-number *flow* through a network, from posts with a *surplus*, through their teachers, to posts
with a *deficit*. Subjects and chains only add arcs. Unless some vacancies are urgent, "fairest" is the paper's *Lorenz
dominant*: for every k, the k worst deficits left add up to no more than under any other transfer. Many transfers are
usually fairest. Choosing among them by ▷, which no tick can alter, makes the mechanism *strategy-proof*: a teacher who
remains could not have reached a school that she accepts by ticking anything else.

`solution_of` takes three steps. Here they are on the paper's first example, with the priority list T3, T1, T2.

    surplus        teacher      options, best first        deficit
    S1 (+1) -----> T1 --------> D1 D2                      D1 (-1)
    S2 (+1) --+--> T2 --------> D2 D1                      D2 (-3)
              +--> T3 --------> D3 D2 D1                   D3 (-2)

Step 1. Find one fairest transfer (`levels.py`). This also gives each post its level. Without urgent vacancies, that is
the worst deficit left among the posts to which it could pass a teacher on, itself included.

    moves:   T1 to D2, T3 to D2
    left:    D1 1, D2 1, D3 2
    levels:  D1 1, D2 2, D3 2, S1 0, S2 2

D2 has level 2 because T3 could go on from there to D3. So has S2, because T2 is still there and could go to D2. S1 has
nobody left to pass on.

The paper gets here in two stages, which `paper.py` follows to the letter. It treats the deficit posts as players of a
*convex game*, splits them into *tiers* by the *Megiddo-Dutta-Ray* procedure, and then *rounds* each tier's fractional
deficit. Its tiers here are D2 and D3 at 3/2, and D1 at 1. A deficit post's level is its tier's deficit, rounded up.

Step 2. Find all the other fairest transfers. Each differs from the first by *cycles* in the *residual graph*, which is
the network with every arc that is in use turned round. A post of level L may end L short or L - 1 short, so posts of
one level can trade a teacher at no cost in fairness. An extra node for each level, its *hub*, turns that trade into a
cycle.

    S2 -> T2 -> D2 -> T3 -> S2        T2 goes to D2 in place of T3.
    T3 -> D3 -> hub -> D2 -> T3       T3 goes to D3, so that D2 is the post left 2 short.

No cycle passes through D1, so no fairest transfer sends anyone there. (The paper's rounding reaches only some of the
fairest transfers, which is why the engine cannot use it to apply ▷.)

Step 3. Choose the transfer that ▷ puts first (`cycles.py`). Go down a list of arcs: first who moves, by priority, and
then where to. Bring each arc into use if some cycle allows it, and then lock it, so that no later cycle can undo it.

    T3 leaves?      She does already. Lock that.
    T1 leaves?      She does in every fairest transfer.
    T2 leaves?      No: the first cycle would undo T3's move, which is locked.
    T3 takes D3?    Yes, by the second cycle.

    result:  T1 moved to D2, T2 outranked, T3 moved to D3

T2 is "outranked" because step 2 found a fairest transfer that moves her, and only the priority list ruled it out.

In the code, teachers are numbered by priority and posts by their index in `problem.posts`. All the teachers' options
are in one list, teacher by teacher and best first: option n lets `problem.option_teacher[n]` go to
`problem.option_post[n]`. An option is *wanted* if its teacher has asked for it. Only a teacher who is
identified as surplus, or is due under a tenure rule, has options that she does not want.

A round that is open to everyone needs nothing more. A short post has arcs to its teachers like any other, but no
surplus to feed them, so it can pass on only as many teachers as arrive.
"""

from operator import attrgetter
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from .cycles import first_flow
from .levels import Optimum, adjacency, find_optimum
from .model import Flags, Int32s, Ints, Outcome, Row
from .problem import TransferProblem


class Solution(NamedTuple):
    """The chosen transfer, and what the other fairest transfers would have allowed."""

    place: Ints  # per teacher: her final post
    # Per teacher: whether any fairest transfer gives her a wanted option or, if she is due, any option.
    could_move: Flags
    could_take: Flags  # per option: whether any fairest transfer uses it


class Network(NamedTuple):
    """One fairest transfer, as a flow on arcs that each carry one teacher or none.

    The nodes are the posts, then the teachers, then the hubs. A teacher's node goes by her *seat*, which is her
    position when the teachers are sorted by their own posts, so that colleagues lie close together in memory. The arcs
    come in three runs:

    1. post -> teacher, "she leaves her own post", by priority;
    2. teacher -> post, "she takes this option", as the problem lists the options, but for those that step 1 rules out;
    3. post -> hub, "the post has a teacher whom it could do without".

    A teacher who is identified as surplus has no arc in the first run. Remaining is one of her options, and that arc is
    "she leaves her own post" turned round.
    """

    ends: Int32s  # a row per arc: its tail, which is the node where it starts, and its head, where it ends
    in_use: Flags  # per arc: whether the transfer uses it
    node_count: int
    departure_arcs: slice  # the first run
    option_arcs: slice  # the second run
    has_arc: Flags  # per option: whether it is in the second run

    @property
    def tail(self) -> Int32s:
        return self.ends[:, 0]

    @property
    def head(self) -> Int32s:
        return self.ends[:, 1]


class _HubArcs(NamedTuple):
    """The arcs from posts to hubs. Each array has one entry per arc."""

    post: Ints
    hub: Ints  # numbered from 0, lowest level first
    in_use: Flags


def solve(problem: TransferProblem) -> list[Row]:
    """Run the mechanism, and return a row for each teacher, sorted by employee id."""
    return rows_of(problem, solution_of(problem))


def solution_of(problem: TransferProblem) -> Solution:
    """Return the fairest transfer that ▷ puts first. The module's docstring works through an example."""
    # Step 1: find one fairest transfer.
    optimum = find_optimum(problem)

    # Step 2: find all the others, which differ from it by cycles.
    network = build_network(problem, optimum)
    on_cycle = arcs_on_cycles(network)

    # Step 3: choose the one that ▷ puts first.
    chosen = choose_by_priority(network, on_cycle, _deciding_departures(problem))

    is_taken = _per_option(network, chosen)
    could_take = _per_option(network, network.in_use | on_cycle)
    could_take_wanted = problem.teachers_with_any(could_take & problem.is_wanted)
    could_move = np.where(problem.is_due, problem.teachers_with_any(could_take), could_take_wanted)
    return Solution(_final_posts(problem, is_taken), could_move, could_take)


def build_network(problem: TransferProblem, optimum: Optimum) -> Network:
    """Return the network of posts, teachers and hubs, in which the arcs of this fairest transfer are in use."""
    # `optimum.level` has each post's level, and `optimum.place` has the post at which each teacher ends.
    first_teacher_node = len(optimum.level)
    first_hub_node = first_teacher_node + len(optimum.place)
    teacher_node = (first_teacher_node + problem.seat).astype(np.int32)
    hub_arcs = _hub_arcs(problem, optimum)

    # A cycle keeps to one level, so no fairest transfer takes a teacher out of the level at which this one leaves her.
    # Leaving those options out saves most of the memory that a teacher with a very long list would need.
    level = optimum.level.astype(np.int32)
    has_arc = level[problem.option_post] == level[optimum.place][problem.option_teacher]

    not_identified = np.flatnonzero(~problem.is_identified)
    leaves_home = (optimum.place != problem.home)[not_identified]
    takes_option = problem.leads_to(optimum.place)[has_arc]
    tails = [problem.home[not_identified], teacher_node[problem.option_teacher[has_arc]], hub_arcs.post]
    heads = [teacher_node[not_identified], problem.option_post[has_arc], first_hub_node + hub_arcs.hub]
    first_option_arc = len(not_identified)
    return Network(
        ends=np.column_stack([np.concatenate(tails, dtype=np.int32), np.concatenate(heads, dtype=np.int32)]),
        in_use=np.concatenate([leaves_home, takes_option, hub_arcs.in_use]),
        node_count=first_hub_node + int(hub_arcs.hub.max(initial=0)) + 1,
        departure_arcs=slice(0, first_option_arc),
        option_arcs=slice(first_option_arc, first_option_arc + len(takes_option)),
        has_arc=has_arc,
    )


def _hub_arcs(problem: TransferProblem, optimum: Optimum) -> _HubArcs:
    """Return an arc from a post to its level's hub for each teacher whom the post may have or lack, at equal fairness.

    A deficit post of level L may fill its vacancy of degree L or not. A surplus post of level 0 may keep any of its
    surplus teachers. An arc is in use when the post has that teacher.
    """
    level = optimum.level
    post_count = len(problem.balance)
    inflow = problem.net_inflow(optimum.place)  # per post: arrivals minus departures
    # A post cannot send away more teachers than the roster lists there.
    movable_surplus = np.clip(problem.balance, 0, np.bincount(problem.home, minlength=post_count))
    # `above` counts each post's vacancies that have a higher degree than the number given for that post.
    always_filled = problem.degrees.above(level)
    vacancies_at_level = problem.degrees.above(level - 1) - always_filled

    arcs_per_post = np.where(level == 0, movable_surplus, vacancies_at_level)
    # At level 0, these are the surplus teachers who are kept. At other levels, they fill vacancies of that degree.
    in_use_per_post = np.where(level == 0, movable_surplus + inflow, inflow - always_filled)

    post = np.repeat(np.arange(post_count), arcs_per_post)
    first_arc_of_post = np.cumsum(arcs_per_post) - arcs_per_post
    number_within_post = np.arange(len(post)) - first_arc_of_post[post]
    _, hub = np.unique(level[post], return_inverse=True)
    return _HubArcs(post, hub, in_use=number_within_post < in_use_per_post[post])


def arcs_on_cycles(network: Network) -> Flags:
    """Return, per arc, whether it lies on a cycle of the residual graph.

    Those are exactly the arcs that some fairest transfers use and others do not.
    """
    residual_graph = adjacency(
        tail=np.where(network.in_use, network.head, network.tail),
        head=np.where(network.in_use, network.tail, network.head),
        nodes=network.node_count,
    )
    # An arc is on a cycle if its two ends are in one strong component. Residual arcs never lead up a level, so a cycle
    # keeps to one level, and cannot make the transfer less fair.
    _, component = connected_components(residual_graph, connection="strong")
    return component[network.tail] == component[network.head]


def _deciding_departures(problem: TransferProblem) -> Flags:
    """Return, per departure arc, whether ▷ asks if that teacher moves before it asks where anybody goes.

    Without ranked choices it asks that of every teacher. With them it asks only of due teachers, so that otherwise the
    first teacher who is placed differently decides.
    """
    is_asked_first = problem.is_due if problem.favourites else np.ones(len(problem.home), dtype=bool)
    return is_asked_first[~problem.is_identified]


def choose_by_priority(network: Network, on_cycle: Flags, is_deciding_departure: Flags) -> Flags:
    """Return, per arc, whether it is in use in the fairest transfer that ▷ puts first.

    ▷ is dictionary order on the arcs in use: first the departures that `is_deciding_departure` flags, and then the
    options. The other departures and the hubs' arcs decide nothing.
    """
    is_deciding = np.zeros(len(on_cycle), dtype=bool)
    is_deciding[network.departure_arcs] = is_deciding_departure
    is_deciding[network.option_arcs] = True
    # An arc that is on no cycle is the same in every fairest transfer, so the search leaves it out.
    return first_flow(network.ends, network.in_use, on_cycle, is_deciding, network.node_count)


def _per_option(network: Network, arc_flags: Flags) -> Flags:
    """Turn a flag for each arc into a flag for each of the problem's options. An option without an arc gets False."""
    option_flags = np.zeros(len(network.has_arc), dtype=bool)
    option_flags[network.has_arc] = arc_flags[network.option_arcs]
    return option_flags


def _final_posts(problem: TransferProblem, is_taken: Flags) -> Ints:
    """Return each teacher's post, given which options are taken. A teacher who takes none remains."""
    place = problem.home.copy()
    place[problem.option_teacher[is_taken]] = problem.option_post[is_taken]
    return place


def rows_of(problem: TransferProblem, solution: Solution) -> list[Row]:
    """Return the result as it is published: a row for each teacher, with her outcome, sorted by employee id."""
    outcomes = _outcomes(problem, solution)
    outcomes_with_a_move = (Outcome.MOVED, Outcome.REDEPLOYED)
    rows = []
    for teacher, post_number, outcome in zip(problem.teachers, solution.place.tolist(), outcomes, strict=True):
        to_school = to_subject = ""
        if outcome in outcomes_with_a_move:
            to_school, to_subject = problem.posts[post_number].key
        rows.append(Row(teacher.employee_id, teacher.school_code, teacher.subject, to_school, to_subject, outcome))
    return sorted(rows, key=attrgetter("employee_id"))


def _outcomes(problem: TransferProblem, solution: Solution) -> list[str]:
    """Return each teacher's outcome, which is the first in the table below that holds for her."""
    is_taken = problem.leads_to(solution.place)
    holds_by_outcome = {
        Outcome.MOVED: problem.teachers_with_any(problem.is_wanted & is_taken),
        Outcome.REDEPLOYED: solution.place != problem.home,
        Outcome.RETAINED: problem.is_due,
        Outcome.OUTRANKED: solution.could_move,  # Another fairest transfer would have given her a wanted option.
        Outcome.NO_FAIR_MOVE: problem.teachers_with_any(problem.is_wanted),
        Outcome.SPARED: problem.is_identified,  # She could have been made to move, and was not.
        Outcome.NO_CHOICES: problem.eligible,  # She may leave, but has no option.
        Outcome.NOT_ELIGIBLE: np.ones(len(problem.home), dtype=bool),
    }
    first_that_holds = np.array(list(holds_by_outcome.values())).argmax(axis=0)
    words = np.array([outcome.value for outcome in holds_by_outcome], dtype=object)
    return words[first_that_holds].tolist()
