import io

import pandas as pd
import pytest

from metabayes_core import InputError, read_studies

COUNTS = {"events1": 3, "total1": 20, "events0": 8, "total0": 21}


def saved(frame, **options):
    file = io.BytesIO()
    frame.to_stata(file, write_index=False, **options)
    return file.getvalue()


def test_two_codes_may_share_a_label():
    frame = pd.DataFrame({"study": list("ABCD"), **COUNTS, "bias": [1, 2, 3, 4], "note": "long"})
    labels = {"bias": {1: "Low", 2: "High", 3: "High"}}
    studies = read_studies(saved(frame, version=118, value_labels=labels, convert_strl=["note"]))
    assert (studies.column("bias"), studies.column("note")) == (["Low", "High", "High", "4"], ["long"] * 4)


def test_the_unused_fourth_byte_may_hold_anything():
    content = saved(pd.DataFrame({"study": ["A"], **COUNTS}), version=114)
    assert read_studies(content[:3] + b"\x01" + content[4:]).rows[0].cells == (3, 17, 8, 13)


def test_a_text_that_every_row_shares_cannot_fill_the_memory():
    frame = pd.DataFrame({"study": range(1000), **COUNTS, "note": pd.Series(["x" * 60_000] * 1000, dtype=object)})
    with pytest.raises(InputError, match="Stata file expands too far"):
        read_studies(saved(frame, version=118, convert_strl=["note"]))
