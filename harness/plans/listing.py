"""Many headings in few words."""

import re
from collections import defaultdict
from itertools import pairwise

MOST_LISTED, MOST_ALIKE = 40, 7  # names in one message
MOST_IN_FULL = 4  # columns in a row


def listed(headings: list[str]) -> str:
    """Joined with commas. Many that begin alike are given by their first and last."""
    groups = defaultdict(list)
    for heading in headings:
        found = re.match(r"column |[^\W_]*[_.\[]", heading)
        groups[found[0] if found and not re.search(r"\((to use|empty)", heading) else heading].append(heading)
    words: list[str] = []
    for start, group in groups.items():
        if start == "column " and len(group) > 1:
            words.append(f"columns {_in_spans([heading.removeprefix(start) for heading in group])}")
        elif len(group) > MOST_ALIKE:
            words.append(f"{group[0]} to {group[-1]} ({len(group)})")
        else:
            words += group
    more = f" and {len(words) - MOST_LISTED} more" if len(words) > MOST_LISTED else ""
    return ", ".join(words[:MOST_LISTED]) + more


def _in_spans(numbers: list[str]) -> str:
    spans = [numbers[:1]]
    for last, number in pairwise(numbers):
        if last.isdecimal() and number == str(int(last) + 1):
            spans[-1].append(number)
        else:
            spans.append([number])
    return ", ".join(f"{span[0]} to {span[-1]}" if len(span) > MOST_IN_FULL else ", ".join(span) for span in spans)
