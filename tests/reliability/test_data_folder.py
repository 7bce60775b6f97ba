import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from reliability import data_folder


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("LUMENLAB_DATA_DIR", str(tmp_path / "lab"))
    return tmp_path / "lab"


def prepared_key(_=None):
    data_folder.prepare()
    return data_folder.secret_key()


def test_reading_the_key_makes_nothing(folder):
    assert data_folder.secret_key() == ""
    assert not folder.exists()


def test_simultaneous_first_starts_agree_on_one_key(folder):
    with ThreadPoolExecutor(8) as pool:
        (key,) = set(pool.map(prepared_key, range(8)))
    assert len(key) >= 50
    assert prepared_key() == key


@pytest.mark.skipif(os.name != "posix", reason="Windows has no file modes")
def test_key_is_for_its_owner_alone(folder):
    data_folder.prepare()
    assert (folder / "secret_key").stat().st_mode & 0o777 == 0o600


def test_key_from_the_environment_is_not_stored(folder, monkeypatch):
    monkeypatch.setenv("LUMENLAB_SECRET_KEY", "given")
    assert prepared_key() == "given"
    assert not (folder / "secret_key").exists()


def test_empty_key_file_is_refused_with_the_way_out(folder, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: None)
    folder.mkdir()
    (folder / "secret_key").touch()
    with pytest.raises(OSError, match="is empty\\. Delete it"):
        data_folder.prepare()
