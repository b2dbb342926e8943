"""Ten visitors each upload 18 MB, and leave: python -m benchmarks.memory

It reads the server's memory, on Linux only, while they stay and once their visits have ended.
"""

import asyncio
import random
import re
import sys
import time
from contextlib import AsyncExitStack
from pathlib import Path
from string import ascii_lowercase

from benchmarks.tab import Tab
from pages.session.visits import GRACE
from tests.browser.harness import launched

VISITORS, ROWS, NOTES = 10, 5000, 10


def table(number):
    lines = [["study,events1,total1,events0,total0", *(f"remark {chr(97 + n)}" for n in range(NOTES))]]
    rng = random.Random(number)
    words = ["".join(rng.choices(ascii_lowercase, k=7)) for _ in range(500)]  # so that it compresses as prose does
    for row in range(ROWS):
        remarks = (" ".join(rng.choices(words, k=45)) for _ in range(NOTES))
        lines.append([f"S{row},{5 + row % 37},{200 + row},{9 + row % 41},{210 + row}", *remarks])
    return "\n".join(map(",".join, lines)).encode()


def megabytes(pid, field):
    return int(re.search(rf"{field}:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) // 1024


async def upload_all(address, pid):
    async with AsyncExitStack() as tabs:
        for number in range(VISITORS):
            seen = []
            tab = Tab(address, "data", "", lambda message, seen=seen: seen.append(b"S17" in message))
            await tabs.enter_async_context(tab.opened())
            await tab.upload("studies.csv", table(number))
            assert any(seen), "The table was not shown."
            assert not tab.errors, tab.errors
            print(f"Upload {number + 1}: {megabytes(pid, 'VmRSS')} MB", flush=True)


def main():
    with launched() as (address, pid):
        asyncio.run(upload_all(address, pid))
        time.sleep(GRACE + 30)
        peak, after = megabytes(pid, "VmHWM"), megabytes(pid, "VmRSS")
    print(f"Peak {peak} MB (target 700). After the visits have ended, {after} MB (target 400).")
    return int(peak > 700 or after > 400)


if __name__ == "__main__":
    sys.exit(main())
