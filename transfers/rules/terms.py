"""From rules and facts to the terms that the mechanism works under."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from transfers.mechanism.model import AppliedRules, PostKey, Teacher

from .model import Facts, Rules
from .working import assessor_of

Counts = Mapping[PostKey, int | None]


def terms_of_posts(rules: Rules, posts: Mapping[PostKey, Facts], working: Counts | None = None) -> AppliedRules:
    assessor = assessor_of(rules)
    lines, within = assessor.closing_lines, rules.redeploy and rules.redeploy.within
    return AppliedRules(
        cadre={key: assessor.cadre(facts) for key, facts in posts.items()} if rules.same else {},
        closing={key: bits for key, facts in posts.items() if (bits := assessor.closing(facts))},
        urgent={key: its for key, facts in posts.items() if (its := assessor.urgent(facts))} if rules.urgent else {},
        working=working or {},
        unless=lines.unless,
        compared=[bit for bit, *_ in lines.compared],
        its_texts={key: assessor.its_texts(facts) for key, facts in posts.items()} if lines.compared else {},
        redeploys=rules.redeploy is not None,
        reach=int(within * 10) if within else None,
    )


def terms_of(
    rules: Rules,
    posts: Mapping[PostKey, Facts],
    teachers: Iterable[tuple[Teacher, Facts]],
    staff: Counts | None = None,
) -> AppliedRules:
    """`staff` are the teachers working at each post."""
    assessor, terms = assessor_of(rules), terms_of_posts(rules, posts, staff)
    precedence, barred, closed_to, texts, picks = {}, set(), {}, {}, {}
    for (who, code, subject, _, points), facts in teachers:
        working = assessor.assess(facts, post := posts[code, subject], points)
        precedence[who] = working.precedence
        if working.barred:
            barred.add(who)
        elif terms.redeployment.is_on and (pick := assessor.pick(facts, post)) is not None:
            picks[who] = pick
        if working.closed:
            closed_to[who] = working.closed
        if terms.closed_posts.same_text_bits:
            texts[who] = assessor.her_texts(facts, post)
    return replace(terms, priority_keys=precedence, barred=barred, closed_to=closed_to, her_texts=texts, pick=picks)
