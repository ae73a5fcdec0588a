"use strict";
const MOST_SHOWN = 12;
const ranks = [];
for (const [host, pairs] of JSON.parse(document.getElementById("ranks").textContent))
    for (let i = 0; i < pairs.length; i += 2)
        ranks.push({rank: pairs[i], host, waited: pairs[i + 1]});
ranks.sort((a, b) => a.waited - b.waited || a.rank - b.rank);

function matcher(word) {
    const range = /^(\d+)(?:-(\d+))?$/.exec(word);
    if (!range)
        return each => each.host.toLowerCase().includes(word);
    return each => each.rank >= Number(range[1]) && each.rank <= Number(range[2] || range[1]);
}

const query = document.getElementById("query");
function show() {
    const tests = query.value.toLowerCase().split(/[\s,]+/).filter(Boolean).map(matcher);
    const found = tests.length ? ranks.filter(each => tests.some(test => test(each))) : ranks;
    const body = document.getElementById("found");
    body.replaceChildren();
    for (const each of found.slice(0, MOST_SHOWN)) {
        const row = body.insertRow();
        for (const text of [each.rank, each.host, `${each.waited.toFixed(6)} s`])
            row.insertCell().textContent = text;
    }
    document.getElementById("count").textContent = found.length > MOST_SHOWN
        ? `The ${MOST_SHOWN} that wait least, of ${found.length.toLocaleString("en")}.`
        : found.length ? "" : "No rank matches.";
}
query.addEventListener("input", show);
show();
