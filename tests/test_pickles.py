import importlib.util
import pickle

import pytest
from sklearn.base import BaseEstimator

import glucoeval as ge
from glucoeval._pickles import Versioned


def descendants(cls):
    return {each for child in cls.__subclasses__() for each in (child, *descendants(child))}


def test_every_estimator_notes_its_version():
    for name in ge.__all__:
        getattr(ge, name)
    ours = {cls for cls in descendants(BaseEstimator) if cls.__module__.startswith("glucoeval.")}
    assert ge.EnKFForecaster in ours
    assert not [cls for cls in ours if not issubclass(cls, Versioned)]


def test_a_pickle_of_another_version_warns_and_one_of_this_does_not(monkeypatch):
    model = ge.TrendForecaster()
    saved, version = pickle.dumps(model), ge.__version__
    assert vars(pickle.loads(saved)) == vars(model)
    monkeypatch.setattr(ge, "__version__", "99.0")
    with pytest.warns(ge.GlucoevalWarning, match=f"by version {version} .* is version 99.0"):
        assert vars(pickle.loads(saved)) == vars(model)


def test_a_pickle_from_before_versions_were_noted_warns(monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr(Versioned, "__getstate__")
        saved = pickle.dumps(ge.TrendForecaster())
    with pytest.warns(ge.GlucoevalWarning, match="an earlier version"):
        pickle.loads(saved)


def test_a_pickle_that_names_a_moved_module_says_why_it_fails():
    with pytest.raises(ModuleNotFoundError, match="another version of glucoeval made that pickle"):
        pickle.loads(b"cglucoeval.physiology._moved\nIntegrator\n.")
    assert importlib.util.find_spec("glucoeval.absent") is None


@pytest.mark.parametrize("package", ["protocols", "decisions"])
def test_a_pickle_that_names_a_former_class_says_why_it_fails(package):
    with pytest.raises(ImportError, match="another version of glucoeval made this pickle"):
        pickle.loads(f"cglucoeval.{package}._tables\nTables\n.".encode())


def test_rules_and_protocols_note_their_version(monkeypatch):
    saved = [pickle.dumps(each) for each in (ge.load_rule("640g"), ge.load_protocol("nyp"))]
    assert [pickle.loads(each).name for each in saved] == ["640g", "nyp"]
    monkeypatch.setattr(ge, "__version__", "99.0")
    for each in saved:
        with pytest.warns(ge.GlucoevalWarning, match="is version 99.0"):
            pickle.loads(each)
