"""Tables and charts as HTML. Their size is bounded, however many ranks there are."""

from html import escape
from typing import Dict, List, Sequence, Set, Union

MOST_ROWS = 12
MOST_BARS = 128


class Html(str):
    """Text that is markup already. All other text is escaped."""


Cell = Union[str, Html]


def seconds(value: float) -> str:
    if 0 < value < 0.001:
        return f"{value * 1e6:.0f}\u00a0µs"
    return f"{value:,.{3 if value < 10 else 1}f}\u00a0s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def call_site(text: str) -> Html:
    """The callers stand on a line of their own, below the call."""
    call, separator, callers = text.partition(", from ")
    return Html(escape(call) + (f' <span class="callers">from {escape(callers)}</span>'
                                if separator else ""))


def share(part: float, whole: float) -> Html:
    percent = 100 * part / whole
    return Html(f'<span class="share"><i style="width:{min(percent, 100):.1f}%"></i></span>'
                f"{percent:.1f}%")


def table(headings: Sequence[str], rows: Sequence[Sequence[Cell]], total: int) -> str:
    """Shows the first rows, and says how many of the total that leaves out."""
    def line(cells: Sequence[Cell]) -> str:
        return "".join(f'<td data-label="{heading}">'
                       f"{cell if isinstance(cell, Html) else escape(cell)}</td>"
                       for heading, cell in zip(headings, cells))

    head = "".join(f"<th>{heading}</th>" for heading in headings)
    body = "\n".join(f"<tr>{line(row)}</tr>" for row in rows)
    rest = f'<p class="note">And {total - len(rows):,} more.</p>' if total > len(rows) else ""
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>{rest}\n"


def bar(ranks: List[int], waits: Dict[int, float], top: float, marked: bool) -> str:
    least, most = min(waits[rank] for rank in ranks), max(waits[rank] for rank in ranks)
    title = (f"rank {ranks[0]}: {seconds(most)}" if len(ranks) == 1
             else f"ranks {ranks[0]} to {ranks[-1]}: {seconds(least)} to {seconds(most)}")
    return (f'<div class="{"marked" if marked else "plain"}" title="{title}">'
            f'<i style="height:{100 * most / top:.1f}%"></i>'
            f'<b style="height:{100 * least / top:.1f}%"></b></div>')


def rank_chart(waits: Dict[int, float], stragglers: Set[int]) -> str:
    """A bar for several ranks shows their least wait too, so that one late rank stands out."""
    ranks = sorted(waits)
    step = -(-len(ranks) // MOST_BARS)
    top = max(waits.values())
    groups = [ranks[at:at + step] for at in range(0, len(ranks), step)]
    bars = "".join(bar(group, waits, top or 1, not stragglers.isdisjoint(group))
                   for group in groups)
    note = "A late rank waits little, so look for short bars."
    if step > 1:
        note += f" Each covers {step:,} ranks: dark up to their least wait, light up to their most."
    if stragglers:
        note += " Orange marks a straggler."
    return (f'<figure><div class="axis">{seconds(top)}</div>'
            f'<div class="chart{" few" if len(groups) <= 48 else ""}" role="img" '
            f'aria-label="Waiting by rank">{bars}</div>'
            f'<div class="axis"><span>rank {ranks[0]}</span><span>rank {ranks[-1]}</span></div>'
            f'<figcaption class="note">{note}</figcaption></figure>\n')
