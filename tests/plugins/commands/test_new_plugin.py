import pytest
from processes import output

from fem_core.cli import main


@pytest.mark.parametrize("kind", ["element", "material", "analysis"])
def test_a_new_plugin_installs_and_passes_its_tests(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["new-plugin", "my-thing", "--kind", kind]) == 0
    offline = ["--no-index", "--no-build-isolation", "--target", "site"]
    output("-m", "pip", "install", *offline, "./my-thing", cwd=tmp_path)
    installed = {"cwd": tmp_path, "PYTHONPATH": str(tmp_path / "site")}
    assert "passed" in output("-m", "pytest", "my-thing", **installed)
    assert "MyThing (my-thing)" in output("-m", "fem_core", "plugins", **installed)


@pytest.mark.parametrize("name", ["../up", "2fast", "numpy", "class", "truss", "taken"])
def test_a_name_that_cannot_serve_writes_nothing(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").mkdir()
    assert main(["new-plugin", name, "--kind", "element"]) == 1
    assert [path.name for path in tmp_path.rglob("*")] == ["taken"]
