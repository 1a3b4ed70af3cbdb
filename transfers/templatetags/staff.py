"""Template tags about the districts and blocks that a member of staff has, for the office's pages."""

from django import template

from transfers.common.blocks import describe_blocks
from transfers.common.jurisdiction import separate_blocks_in_jurisdiction, whole_districts_in_jurisdiction

register = template.Library()
register.filter("describe_blocks", describe_blocks)
register.simple_tag(separate_blocks_in_jurisdiction, name="separate_blocks_in_jurisdiction")
register.simple_tag(whole_districts_in_jurisdiction, name="whole_districts_in_jurisdiction")
