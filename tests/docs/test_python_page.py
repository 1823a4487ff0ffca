"""docs/python.md says what the library does."""

import doctest
import re
from dataclasses import fields

import numpy as np
import pandas as pd

import chargeplan
from tests.support import ROOT, SAMPLE

PAGE = (ROOT / "docs/python.md").read_text(encoding="utf-8")


def test_the_examples_print_what_is_shown(command):
    assert command("new fleet_size") == (0, "")
    session = "\n".join(re.findall(r"```pycon\n(.*?)```", PAGE, re.S))
    examples, differences = doctest.DocTestParser().get_doctest(session, {}, "python.md", None, 0), []
    _, tried = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(examples, out=differences.append)
    assert not differences, "".join(differences)
    assert tried == PAGE.count(">>> ") > 0


def test_every_public_name_is_described():
    attributes = [field.name for model in (chargeplan.Result, chargeplan.Plan) for field in fields(model)]
    assert {*chargeplan.__all__, *attributes} - set(re.findall(r"`(\w+)[`(]", PAGE)) == set()


def test_changes_may_come_from_numpy_and_pandas():
    plain = {"seed": 5, "fleet.electric": False, "tariff.price_per_kwh": list(range(24))}
    for hours in (np.arange(24), pd.Series(range(24))):
        theirs = {"seed": np.int64(5), "fleet.electric": np.False_, "tariff.price_per_kwh": hours}
        assert chargeplan.load_scenario(SAMPLE, theirs) == chargeplan.load_scenario(SAMPLE, plain)
