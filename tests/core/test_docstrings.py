import doctest

import pytest

import metabayes_core
from metabayes_core import sensitivity

PUBLIC = {name: getattr(package, name) for package in (metabayes_core, sensitivity) for name in package.__all__}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example_that_runs(name):
    runner = doctest.DocTestRunner()
    for test in doctest.DocTestFinder().find(PUBLIC[name], name, globs=dict(PUBLIC)):
        runner.run(test, out=pytest.fail)
    assert runner.tries > 0
