"""The source tree keeps its shape."""

import re
import unittest

from harness import SOURCE, main

# What each folder may include, beside itself.
MAY_INCLUDE = {"schedule": set(), "shm_layer": {"schedule"}, "hybrid": {"schedule", "shm_layer"},
               "coll_barrier": {"schedule", "shm_layer", "hybrid"}, "mpi_bench": set()}
INTERNALS = re.compile(r"(ompi|opal|orte)[/_]")


def faults_in(path, text):
    folder = path.partition("/")[0]
    for header in re.findall(r'#\s*include\s*["<](.*?)[">]', text):
        target = header.partition("/")[0]
        upward = target in {*MAY_INCLUDE, "tests", ".."} - MAY_INCLUDE[folder] - {folder}
        internal = INTERNALS.match(header) and folder != "coll_barrier"
        mpi = header in ("mpi.h", "lockstep.h") and folder in ("schedule", "shm_layer")
        if upward or internal or mpi:
            yield f"{path} includes {header}"


class Tree(unittest.TestCase):
    def test_includes_point_one_way(self):
        files = [path for folder in MAY_INCLUDE for path in (SOURCE / folder).rglob("*.[ch]")]
        self.assertGreater(len(files), 100)
        self.assertEqual([fault for path in files for fault in
                          faults_in(str(path.relative_to(SOURCE)), path.read_text())], [])

    def test_the_check_can_fail(self):
        for path, header in (("schedule/a.c", '"shm_layer/room.h"'), ("shm_layer/a.c", "<mpi.h>"),
                             ("hybrid/a.c", "<ompi/constants.h>"), ("hybrid/a.c", '"../x.h"'),
                             ("mpi_bench/a.c", '"hybrid/team.h"'),
                             ("coll_barrier/a.c", '"mpi_bench/job.h"')):
            self.assertEqual(len(list(faults_in(path, f"#include {header}"))), 1, path)

    def test_links_in_the_docs_lead_somewhere(self):
        pages = [SOURCE / "README.md", *(SOURCE / "docs").glob("*.md")]
        links = [page.parent / link for page in pages
                 for link in re.findall(r"\]\(([^)#]+)", page.read_text())]
        self.assertGreater(len(links), 10)
        self.assertEqual([link for link in links if not link.exists()], [])


if __name__ == "__main__":
    main()
