"""Template tags about a published round's transfer orders."""

from django import template

from transfers.joining.moving_day_advice import moving_day_advice
from transfers.joining.next_round_rules import tenure_rules_that_outlast_a_move
from transfers.joining.order_kinds import kind_of
from transfers.joining.order_statuses import displayed_status_from
from transfers.joining.related_orders import group_name, orders_that_settled

register = template.Library()
register.filter("group_name", group_name)
register.simple_tag(kind_of, name="kind_of")
register.simple_tag(moving_day_advice, name="moving_day_advice")
register.simple_tag(tenure_rules_that_outlast_a_move, name="tenure_rules_that_outlast_a_move")
register.simple_tag(orders_that_settled, name="orders_that_settled")
register.simple_tag(displayed_status_from, name="displayed_status")
