"""Lays out the page."""

import json
from collections import defaultdict
from html import escape
from pathlib import Path
from statistics import fmean
from typing import Dict, List, Set

from .markup import MOST_ROWS, call_site, counted, rank_chart, seconds, share, table
from .model import Communicator, Report, Run

MOST_COMMUNICATORS = 24
MOST_SITES = 50
MOST_SITE_STRAGGLERS = 8


def name_of(report: Report, number: int) -> str:
    return report.communicators[number].name or f"(unnamed, number {number})"


def waits_by_rank(report: Report) -> Dict[int, float]:
    waits = dict.fromkeys(sorted(report.hosts), 0.0)
    for communicator in report.communicators.values():
        for rank, row in communicator.rows.items():
            waits[rank] += row.waited
    return waits


def origin(run: Run) -> str:
    facts = [f"{label} {value}" for label, value in zip(("Program", "started", "job"), run)
             if value]
    text = " · ".join(facts) or "This report does not name its run. Those from release 1.2 on do."
    return f'<p class="note">{escape(text)}</p>\n'


def summary(report: Report, waits: Dict[int, float]) -> str:
    total = sum(waits.values())
    text = f"The mean rank waited for {100 * total / len(waits) / report.run_time:.1f}% of the run."
    if report.imbalance is not None and total > 0:
        percent = min(100 * report.imbalance / total, 100)
        text += (f" {percent:.0f}% of that is imbalance: the ranks arrive at different times."
                 if percent >= 50
                 else f" {100 - percent:.0f}% of that is the barrier's own latency.")
    facts = (counted(len(waits), "rank"), counted(len(set(report.hosts.values())), "host"),
             counted(len(report.communicators), "communicator"),
             f"run time {seconds(report.run_time)}")
    return f'<p class="note">{" · ".join(facts)}</p><p class="lead">{text}</p>\n'


def straggler_section(report: Report) -> str:
    found = sorted((-row.cost, rank, number, row.rank)
                   for number, communicator in report.communicators.items()
                   for rank, row in communicator.stragglers(report.run_time).items())
    if not found:
        return "<h2>Stragglers</h2><p>No rank stands out.</p>\n"
    rows = [(f"rank {rank}", report.hosts[rank],
             name_of(report, number) + ("" if own == rank else f", as its rank {own}"),
             seconds(-cost), share(-cost, report.run_time))
            for cost, rank, number, own in found[:MOST_ROWS]]
    return "<h2>Stragglers</h2>" + table(
        ("Rank", "Host", "Communicator", "Cost to the others", "Of the run"), rows, len(found))


def listed(ranks: Set[int]) -> str:
    if not ranks:
        return "none"
    more = len(ranks) - MOST_SITE_STRAGGLERS
    text = ("rank " if len(ranks) == 1 else "ranks ") + ", ".join(
        map(str, sorted(ranks)[:MOST_SITE_STRAGGLERS]))
    return f"{text} and {more:,} more" if more > 0 else text


def site_section(report: Report) -> str:
    found = sorted((-site.waited / len(communicator.rows), text, number)
                   for number, communicator in report.communicators.items()
                   for text, site in communicator.sites.items())
    if not found:
        return ("<h2>Waiting by call site</h2><p>This report has no call sites. They are recorded "
                "for MPI_Barrier, from release 1.1 on.</p>\n")
    rows = []
    for mean, text, number in found[:MOST_SITES]:
        site = report.communicators[number].sites[text]
        rows.append((call_site(text), name_of(report, number), f"{site.calls:,}",
                     listed(site.stragglers), seconds(-mean), share(-mean, report.run_time)))
    return "<h2>Waiting by call site</h2>" + table(
        ("Call site", "Communicator", "Calls", "Stragglers", "Mean wait", "Of the run"), rows,
        len(found))


def host_section(report: Report, waits: Dict[int, float]) -> str:
    hosts: Dict[str, List[float]] = defaultdict(list)
    for rank, waited in waits.items():
        hosts[report.hosts[rank]].append(waited)
    order = sorted(hosts, key=lambda host: (fmean(hosts[host]), host))

    def table_of(names: List[str], total: int) -> str:
        return table(("Host", "Ranks", "Least wait", "Most wait", "Mean wait", "Of the run"),
                     [(host, f"{len(hosts[host]):,}", seconds(min(hosts[host])),
                       seconds(max(hosts[host])), seconds(fmean(hosts[host])),
                       share(fmean(hosts[host]), report.run_time)) for host in names], total)

    text = ('<h2>Waiting by host</h2><p class="note">Least first: a slow host waits least.</p>'
            + table_of(order[:MOST_ROWS], len(order)))
    if len(order) > MOST_ROWS:
        most = order[MOST_ROWS:][::-1][:MOST_ROWS]
        text += f"<details><summary>Hosts that wait most</summary>{table_of(most, 0)}</details>\n"
    return text


def communicator_details(report: Report, number: int, communicator: Communicator) -> str:
    rows = communicator.rows
    episodes = max(row.episodes for row in rows.values())
    percent = 100 * communicator.waited() / len(rows) / report.run_time
    return (f"<details><summary><strong>{escape(name_of(report, number))}</strong>: "
            f"{counted(len(rows), 'rank')}, {counted(episodes, 'episode')}, {percent:.1f}% of the "
            f'run</summary><p class="note">{escape(communicator.plan)}</p>'
            + rank_chart({rank: row.waited for rank, row in rows.items()},
                         set(communicator.stragglers(report.run_time))) + "</details>\n")


def communicator_section(report: Report) -> str:
    order = sorted(report.communicators.items(), key=lambda item: (-item[1].waited(), item[0]))
    text = "".join(communicator_details(report, *item) for item in order[:MOST_COMMUNICATORS])
    if len(order) > MOST_COMMUNICATORS:
        text += f'<p class="note">And {len(order) - MOST_COMMUNICATORS:,} with less waiting.</p>'
    return "<h2>Waiting by communicator</h2>" + text


def search_section(report: Report, waits: Dict[int, float]) -> str:
    """Every rank is in the page as data, and the script shows those asked for."""
    hosts: Dict[str, List[float]] = defaultdict(list)
    for rank, waited in waits.items():
        hosts[report.hosts[rank]] += (rank, round(waited, 6))
    data = json.dumps(list(hosts.items()), separators=(",", ":")).replace("<", "\\u003c")
    return ('<label>Find ranks <input id="query" type="search" placeholder="17, 8-11 or a host">'
            '</label><table class="narrow"><thead><tr><th>Rank</th><th>Host</th><th>Wait</th></tr>'
            '</thead><tbody id="found"></tbody></table><p class="note" id="count"></p>'
            f'<script type="application/json" id="ranks">{data}</script>'
            f"<script>{asset('page.js')}</script>\n")


def asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def body_of(report: Report) -> str:
    if not report.communicators:
        return "<p>No barrier among two or more ranks was called.</p>"
    waits = waits_by_rank(report)
    stragglers = {rank for communicator in report.communicators.values()
                  for rank in communicator.stragglers(report.run_time)}
    return "".join((summary(report, waits), straggler_section(report), site_section(report),
                    '<h2>Waiting by rank</h2><p class="note">All communicators together. Ranks are '
                    "those of MPI_COMM_WORLD.</p>", rank_chart(waits, stragglers),
                    search_section(report, waits), host_section(report, waits),
                    communicator_section(report)))


def page_of(report: Report, title: str) -> str:
    return ('<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>Barrier report: {escape(title)}</title><style>{asset('page.css')}</style>"
            f"</head>\n<body><h1>Barrier report: {escape(title)}</h1>\n{origin(report.run)}"
            f"{body_of(report)}</body></html>\n")
