"""Templates are laid out for people. The layout is taken out once, as each is loaded, and never reaches the wire."""

import re

from django.template import Origin
from django.template.loaders import filesystem

SILENT = "if|elif|else|for|empty|with|block|cache|autoescape|load|extends"
ONLY_A_SILENT_TAG = re.compile(rf"(?m)^(\{{% (?:end)?(?:{SILENT})\b[^%\n]*%\}}|\{{#.*#\}})\n")
BLOCKS = "html|head|meta|link|body|header|main|footer|nav|section|div|p|h[1-3]|[uod]l|li|d[td]|form|fieldset"
BLOCKS += "|details|summary|table|caption|thead|tbody|t[rhd]|option"
INLINE = "a|button|label|small"
# A browser shows no space on either side of a block's tag, and none is meant just inside a link or a button.
NEEDLESS_BREAK = re.compile(rf"\n+(?=</?(?:{BLOCKS})\b|</(?:{INLINE})>)|(<(?:/?(?:{BLOCKS})|{INLINE})\b[^<>]*>)\n+")


def without_layout(source: str, is_html: bool) -> str:
    """Drops indentation, and the line of a tag that prints nothing. In an email, every other line is kept."""
    source = ONLY_A_SILENT_TAG.sub(r"\1", re.sub(r"(?m)^ +", "", source))
    return re.sub(r"\n+", " ", NEEDLESS_BREAK.sub(r"\1", source)) if is_html else source


class Loader(filesystem.Loader):
    def get_contents(self, origin: Origin) -> str:
        parts = re.split(r"(?s)(?<=<pre>)(.*?)(?=</pre>)", super().get_contents(origin))
        parts[::2] = [without_layout(part, origin.name.endswith(".html")) for part in parts[::2]]
        return "".join(parts)
