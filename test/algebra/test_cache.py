import pytest

from mycobot_cgs_planner.algebra.cache import load_or_derive


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MYCOBOT_CGS_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_each_key_is_derived_once(folder):
    assert load_or_derive("a", lambda: [1, 10**40]) == [1, 10**40]
    assert load_or_derive("a", lambda: "again") == [1, 10**40]
    assert load_or_derive("b", lambda: "other") == "other"
    assert len(list(folder.iterdir())) == 2


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-2], lambda b: b.replace(b"[12]", b"[13]")]
)
def test_a_damaged_file_is_derived_anew(folder, damage):
    load_or_derive("a", lambda: [12])
    (path,) = folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert load_or_derive("a", lambda: "fresh") == "fresh"
    assert load_or_derive("a", lambda: "again") == "fresh"


def test_a_file_under_the_wrong_name_is_not_believed(folder):
    load_or_derive("a", lambda: "of a")
    load_or_derive("b", lambda: "of b")
    first, second = folder.iterdir()
    contents = first.read_bytes(), second.read_bytes()
    first.write_bytes(contents[1])
    second.write_bytes(contents[0])
    assert load_or_derive("a", lambda: "fresh") == "fresh"


def test_a_cache_that_cannot_be_written_still_gives_the_result(folder):
    folder.write_text("a file where the folder should be")
    assert load_or_derive("a", lambda: 5) == 5
