import json
import pickle

import numpy as np
import pytest
from sklearn.ensemble import GradientBoostingClassifier, RandomForestClassifier
from sklearn.neural_network import MLPClassifier

from ss_core.errors import InputError
from ss_har.learning.fitting import network_from, trees_from
from ss_har.models.model import SHIPPED, Model, load_model, shipped_model
from support.har_motion import run, worn


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("classes", [2, 4])
def test_plain_arrays_predict_as_scikit_learn_does(classes):
    rng = np.random.default_rng(0)
    x, y, new = rng.normal(size=(200, 6)), rng.integers(classes, size=200), rng.normal(size=(50, 6))
    for trees in (RandomForestClassifier(5), GradientBoostingClassifier(n_estimators=5, init="zero")):
        assert trees_from(trees.fit(x, y))(new) == pytest.approx(trees.predict_proba(new))
    net = MLPClassifier((7, 5), max_iter=20).fit(x, y)
    ours = network_from([list(zip(net.coefs_, net.intercepts_, strict=True))])
    assert ours(new) == pytest.approx(net.predict_proba(new), abs=1e-5)


def test_the_shipped_model_is_small_and_survives_saving(tmp_path):
    assert SHIPPED.stat().st_size < 5e6
    shipped_model().save(tmp_path / "copy.model")
    block = worn("shank_r").part(5000, 7000)
    assert run(block, model=str(tmp_path / "copy.model")) == run(block)


def edit_header(**changes):
    def edit(arrays):
        header = json.loads(arrays["header"].tobytes()) | changes
        arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)

    return edit


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (edit_header(format_version=2), "version 2 is unknown"),
        (edit_header(method="other"), "method"),
        (edit_header(method="liu"), "does not fit"),
        (edit_header(classes=["a"]), "classes are unknown"),
        (lambda arrays: arrays.pop("header"), "no activity model"),
        (lambda arrays: arrays.pop("0.mean"), "damaged"),
        (lambda arrays: arrays.update({"0.weights": arrays["0.weights"][:, 1:]}), "does not fit"),
        (lambda arrays: arrays.update({"0.scale": arrays["0.scale"] * np.nan}), "wrong kind of numbers"),
        (lambda arrays: arrays.update({"0.mean": np.array([print], object)}), "damaged"),
    ],
)
def test_a_changed_file_is_refused(tmp_path, edit, message):
    with np.load(SHIPPED) as archive:
        arrays = dict(archive)
    edit(arrays)
    np.savez(tmp_path / "model.npz", **arrays)
    with pytest.raises(InputError, match=message):
        load_model(tmp_path / "model.npz")


def test_other_files_are_refused(tmp_path):
    whole, path = SHIPPED.read_bytes(), tmp_path / "model.npz"
    with pytest.raises(InputError, match="cannot be read"):
        load_model(path)
    for content in (b"", pickle.dumps({}), whole[: len(whole) // 2], whole[:9000] + bytes(100) + whole[9100:]):
        path.write_bytes(content)
        with pytest.raises(InputError, match=r"model\.npz: it is damaged"):
            load_model(path)


def test_a_tree_that_loops_does_not_fit():
    rng = np.random.default_rng(0)
    forest = trees_from(RandomForestClassifier(2).fit(rng.normal(size=(50, 3)), rng.integers(2, size=50)))
    assert forest.fits(3, 2)
    forest.nodes[0, 1] = 0
    assert not forest.fits(3, 2)


def test_a_model_for_other_sensors_is_refused(tmp_path):
    shipped = shipped_model()
    Model("default", shipped.classes, (shipped.of_task("window")["shank", "shank"],)).save(tmp_path / "shins.npz")
    with pytest.raises(InputError, match="reads shanks, but the sensors are on trunk"):
        run(worn("trunk"), model=str(tmp_path / "shins.npz"))
