"""Four trials, laid out as a test asks."""

import csv
import io
import math

TRIALS = [
    ("Alder 2004", 12, 100, 20, 98),
    ("Birch 2007", 8, 75, 13, 77),
    ("Cedar 2011", 30, 210, 41, 205),
    ("Dogwood 2015", 55, 402, 49, 399),
]
WIDE, LONG = "{s}|{a}|{n}|{c}|{m}", ("{s}|zelomab|{a}|{n}", "{s}|placebo|{c}|{m}")


def saved(rows, separator=","):
    file = io.StringIO()
    csv.writer(file, delimiter=separator).writerows(rows)
    return file.getvalue()


def sheet(header, *templates):
    """From each trial's label s, cells a to d, totals n and m, and odds ratio r with its log y and their spread."""
    rows = [header.split("|")]
    for s, a, n, c, m in TRIALS:
        y, se = math.log(a * (m - c) / (c * (n - a))), math.sqrt(1 / a + 1 / (n - a) + 1 / c + 1 / (m - c))
        effect = {"y": y, "se": se, "v": se**2, "yl": y - 1.96 * se, "yu": y + 1.96 * se}
        effect |= {"r": math.exp(y), "l": math.exp(effect["yl"]), "u": math.exp(effect["yu"])}
        effect |= {"p": 100 * a / n, "q": 100 * c / m}
        values = {"s": s, "a": a, "b": n - a, "c": c, "d": m - c, "n": n, "m": m, "N": n + m, "E": a + c}
        values |= {name: f"{value:.4f}" for name, value in effect.items()}
        rows += [template.format(**values).split("|") for template in templates]
    return rows
