"""A class on one server, which this starts on loopback: python -m benchmarks.classroom [--visitors N] [--seconds S]

A moved slider makes two updates, each timed: its frame, and the rerun that commits it. Between moves, visitors ask for
the curves and for more frames, as a browser does. Memory is read on Linux only.
"""

import argparse
import asyncio
import random
import re
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlencode

import numpy as np

from benchmarks.tab import Tab
from metabayes_core import Scenario
from metabayes_core.files import Project, Sheet
from metabayes_core.studies import Names
from pages.session import link
from tests.browser.harness import launched

PAUSE = 3
HEADER = ("study", "events1", "total1", "events0", "total0")
OWN, HUGE = "own", "huge"
# The page, the data, and the slider that is moved.
SEATS = [
    ("simulation", "beta_blockers", "Heterogeneity"),
    ("data", HUGE, "Prior scale"),
    *[("", OWN, "Prior scale")] * 6,
    *[("", name, "Prior scale") for name in ("beta_blockers", "beta_blockers", "mammography", "bcg", "magnesium")],
    *[("", name, "Continuity correction") for name in ("rosiglitazone", "catheters")],
    *[("", "smoking_lung_cancer", "Outlier threshold")] * 2,
    *[("", "passive_smoking_assumed", slider) for slider in ("Denial rate", "Exposure error")],
    ("data", OWN, "Prior scale"),
    ("heterogeneity", OWN, "Prior scale"),
    ("heterogeneity", "beta_blockers", "Prior scale"),
    *[("clinician", name, "Baseline risk") for name in ("beta_blockers", "bcg")],
    *[("lessons", "", "σ²")] * 3,
    ("regression", "bcg", "Prior scale"),
    ("misclassification", "passive_smoking_assumed", "Denial rate"),
    ("robustness", "mammography", "Prior scale"),
]
HEAVY = ("simulation", "robustness", HUGE)


def table(number, size):
    rng = random.Random(number)
    return tuple(
        (f"Visitor{number}x{row}", str(rng.randint(5, 60)), str(n), str(rng.randint(9, 70)), str(n))
        for row in range(size)
        for n in [rng.randint(100, 900)]
    )


@dataclass
class Visitor:
    number: int
    page: str
    data: str
    slider: str
    frames: list = field(default_factory=list)
    unasked: int = 0
    reruns: list = field(default_factory=list)
    errors: list = field(default_factory=list)
    arrival: float = 0
    upload: float = 0
    saw_own: bool = False

    @property
    def query(self):
        if self.data == OWN:
            sheet = Sheet(HEADER, table(self.number, 8 + self.number % 25))
            return urlencode(
                {"state": link.encode(Project("Mine", None, Names(), sheet, Scenario(), sheet, Scenario()))}
            )
        if self.page == "lessons":
            return "lesson=pooling&step=2"
        return "" if self.data == HUGE else f"example={self.data}"

    async def attend(self, address, end):
        rng = random.Random(self.number)
        await asyncio.sleep(rng.uniform(0, 10))
        start = time.monotonic()
        async with Tab(address, self.page, self.query, self.watch, self.errors).opened() as tab:
            self.arrival = time.monotonic() - start
            if self.page == "lessons":
                await tab.predict()
            if self.data == HUGE:
                await asyncio.sleep(10)
                lines = (HEADER, *table(self.number, 5000))
                self.upload = await tab.upload("studies.csv", "\n".join(map(",".join, lines)).encode())
            while (start := time.monotonic()) < end:
                label = next((label for label in tab.sliders if self.slider in label), None)
                if label is None:
                    self.errors.append(f"found no slider '{self.slider}' on '{self.page}' among {list(tab.sliders)}")
                    return
                frame, rerun = await tab.move(label, rng.randrange(1, len(tab.sliders[label]["steps"]) - 1))
                self.reruns.append(rerun)
                if frame is not None:
                    self.frames.append(frame)
                self.unasked += await tab.idle(label, until=start + PAUSE)

    def watch(self, message):
        for owner in map(int, set(re.findall(rb"Visitor(\d+)x", message))):
            self.saw_own |= owner == self.number
            if owner != self.number:
                self.errors.append(f"saw the data of visitor {owner}")


async def watch_memory(pid, end):
    readings = []
    while time.monotonic() < end and (status := Path(f"/proc/{pid}/status")).exists():
        readings.append(int(re.search(r"VmRSS:\s+(\d+)", status.read_text())[1]) / 1024)
        await asyncio.sleep(2)
    return readings


async def hold_class(address, pid, size, seconds):
    """Past the first thirty, further visitors take the ordinary seats."""
    seats = (SEATS + [seat for seat in SEATS if not set(seat) & set(HEAVY)] * 9)[:size]
    visitors, end = [Visitor(number, *seat) for number, seat in enumerate(seats)], time.monotonic() + seconds
    memory, *_ = await asyncio.gather(watch_memory(pid, end), *(visitor.attend(address, end) for visitor in visitors))
    return visitors, memory


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visitors", type=int, default=60, choices=range(3, 201), metavar="3..200")
    parser.add_argument("--seconds", type=int, default=120, choices=range(30, 1801), metavar="30..1800")
    options = parser.parse_args()
    with launched() as (address, pid):
        visitors, memory = asyncio.run(hold_class(address, pid, options.visitors, options.seconds))

    def report(name, some, kinds=("frames", "reruns")):
        laps = 1000 * np.concatenate([getattr(visitor, kind) for visitor in some for kind in kinds])
        median, p95 = np.percentile(laps, [50, 95])
        print(
            f"{name:22} {len(laps):5} updates, median {median:4.0f} ms, 95% within {p95:4.0f} ms, slowest "
            f"{laps.max():5.0f} ms"
        )
        return p95

    frames, commits = report("Frames", visitors, ["frames"]), report("Commits", visitors, ["reruns"])
    report(
        "  all but the heavy", [visitor for visitor in visitors if visitor.page not in HEAVY and visitor.data != HUGE]
    )
    for name in HEAVY:
        if some := [visitor for visitor in visitors if name in (visitor.page, visitor.data) and visitor.reruns]:
            report(f"  {name}", some)
    print("Targets: 95% of frames within 250 ms and of commits within 1,500 ms, and a median first page within 3 s")
    print(f"Unasked frames and points of curves: {sum(visitor.unasked for visitor in visitors):,}")
    arrivals = [visitor.arrival for visitor in visitors]
    print(f"First page: median {np.median(arrivals):.1f} s, slowest {max(arrivals):.1f} s")
    print(f"5,000 studies uploaded and shown in {max(visitor.upload for visitor in visitors):.1f} s")
    errors = [f"Visitor {visitor.number}: {error}" for visitor in visitors for error in visitor.errors]
    errors += [
        f"Visitor {visitor.number} never saw their own data"
        for visitor in visitors
        if visitor.data in (OWN, HUGE) and not visitor.saw_own
    ]
    print(*errors[:10], f"{len(errors)} errors", sep="\n")
    fifths = [part.max() for part in np.array_split(np.array(memory), 5)] if memory else [0] * 5
    print("Peak memory in each fifth of the time:", ", ".join(f"{peak:.0f} MB" for peak in fifths))
    is_slow = frames > 250 or commits > 1500 or np.median(arrivals) > 3
    return int(is_slow or bool(errors) or max(fifths) > 1024 or fifths[4] > 1.1 * fifths[2])


if __name__ == "__main__":
    sys.exit(main())
