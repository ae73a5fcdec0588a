"""The source tree keeps its shape."""

import re
import unittest
from collections import Counter

from harness import SOURCE, main

# Each folder may include itself and those before it.
LAYERS = ["schedule", "shm_layer/topology", "shm_layer", "shm_layer/wait", "hybrid/levels",
          "hybrid/setup", "diagnosis/stacks", "diagnosis/timeout", "diagnosis/report",
          "hybrid/include", "hybrid/library", "coll_barrier/parameters", "coll_barrier/common",
          "coll_barrier/component", "coll_barrier/preload", "coll_barrier/exec", "mpi_bench"]
# Only these may name the diagnosis from outside it.
ATTACHING = ["hybrid/library/absent_ranks.c", "coll_barrier/common/attach_timeout.c",
             "coll_barrier/common/attach_report.c"]
MOST_C_FILES = 16
INTERNALS = re.compile(r"(ompi|opal|orte)[/_]|coll_barrier/component/(?!fit\.h)")
INCLUDE = re.compile(r'#\s*include\s*["<](.*?)[">]')


def layer_of(path):
    return max((layer for layer in LAYERS if path.startswith(f"{layer}/")), key=len, default=None)


def faults_in(path, text):
    layer = layer_of(path)
    allowed = [layer] if layer == "mpi_bench" else LAYERS[:LAYERS.index(layer) + 1]
    for header in INCLUDE.findall(text):
        upward = layer_of(header) not in (None, *allowed) or header.startswith(("..", "tests/"))
        internal = INTERNALS.match(header) and layer != "coll_barrier/component"
        mpi = header in ("mpi.h", "lockstep.h") and "hybrid/include" not in allowed
        outside = not path.startswith(("diagnosis/", *ATTACHING))
        watcher = outside and header.startswith("diagnosis/")
        if upward or internal or watcher or (mpi and layer != "mpi_bench"):
            yield f"{path} includes {header}"


def files_on_circles(texts):
    """A source file and its header count as one."""
    uses = {}
    for path, text in texts.items():
        uses.setdefault(path[:-2], set()).update(name[:-2] for name in INCLUDE.findall(text))
    while True:
        inner = {name: used for name, used in uses.items() if (used - {name}) & uses.keys()}
        if inner == uses:
            return sorted(uses)
        uses = inner


def sources():
    return {str(path.relative_to(SOURCE)): path.read_text()
            for top in {layer.partition("/")[0] for layer in LAYERS}
            for path in (SOURCE / top).rglob("*.[ch]")}


class Tree(unittest.TestCase):
    def test_includes_point_one_way(self):
        self.assertGreater(len(sources()), 100)
        self.assertEqual([fault for path, text in sources().items()
                          for fault in faults_in(path, text)], [])
        self.assertEqual(files_on_circles(sources()), [])

    def test_no_folder_is_a_heap(self):
        counts = Counter(path.rpartition("/")[0] for path in sources() if path.endswith(".c"))
        self.assertGreater(counts["hybrid/setup"], 0)
        self.assertEqual([folder for folder, count in counts.items() if count > MOST_C_FILES], [])

    def test_the_checks_can_fail(self):
        for path, header in (("schedule/a.c", '"shm_layer/level.h"'),
                             ("shm_layer/a.c", '"shm_layer/wait/waiter.h"'),
                             ("hybrid/setup/a.c", "<mpi.h>"), ("hybrid/levels/a.c", '"../x.h"'),
                             ("coll_barrier/common/a.c", "<ompi/constants.h>"),
                             ("coll_barrier/preload/a.c", '"coll_barrier/component/ompi.h"'),
                             ("diagnosis/timeout/a.c", "<mpi.h>"),
                             ("diagnosis/stacks/a.c", '"diagnosis/timeout/search.h"'),
                             ("coll_barrier/common/a.c", '"diagnosis/report/waits.h"'),
                             ("coll_barrier/parameters/a.c", '"coll_barrier/common/front.h"'),
                             ("mpi_bench/a.c", '"hybrid/setup/team.h"'),
                             ("coll_barrier/exec/a.c", '"mpi_bench/job.h"')):
            self.assertEqual(len(list(faults_in(path, f"#include {header}"))), 1, path)
        self.assertEqual(files_on_circles({"a.c": '#include "b.h"', "b.c": '#include "a.h"'}),
                         ["a", "b"])

    def test_links_in_the_docs_lead_somewhere(self):
        pages = [SOURCE / "README.md", *(SOURCE / "docs").glob("*.md")]
        links = [page.parent / link for page in pages
                 for link in re.findall(r"\]\(([^)#]+)", page.read_text())]
        self.assertGreater(len(links), 10)
        self.assertEqual([link for link in links if not link.exists()], [])


if __name__ == "__main__":
    main()
