import re
import shutil
from pathlib import Path

import pytest
from pytest import approx

import fem_core as fem
from fem_core.cli import main

pytest.importorskip("plotly")

ODD = ["<b>", 'a"b', "=1+1", "屋根", "</script><!--"]
DECK = f"""\
import fem_core as fem
from fem_core import analyses, elements, materials
mesh = fem.Mesh.box(4, 1, 1, (4, 3, 3))
mesh.groups |= {{name: mesh.groups["left"] for name in {ODD!r}}}
del mesh.groups["left"]
model = fem.Model(mesh)
model.add(elements.Solid(materials.Elastic(1000, 0, density=1)))
model.fix("<b>")
pull = fem.Traction((5, 0, 0), "right")
model.solve(analyses.Static([pull], steps=2, geometry="linear"), name={ODD[-1]!r})
model.solve(analyses.Modal(2), name="<b>")
"""
BRITTLE = """\
class Brittle(materials.Elastic):
    def update(self, points):
        if points.strain.max() > 1.5e-3:
            raise {}
        return super().update(points)
model.add(elements.Solid(Brittle(1000, 0)), overlay=True)
model.solve(analyses.Static([pull], steps=4, geometry="linear"), name="torn")
"""


@pytest.fixture(autouse=True)
def deck(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("deck.py").write_text(DECK, "utf-8")


def words_of(path):
    page = Path(path).read_text("utf-8")
    return " ".join(
        re.sub("<[^>]*>", " ", page[page.index("<main>") : page.index("</main>")]).split()
    )


def test_the_report_holds_what_a_checker_needs():
    assert main(["run", "--report", "deck.py"]) == 0
    words = words_of("deck.html")
    assert "Elastic (E = 1000, nu = 0, density = 1)" in words and "Traction(" in words
    # The pull of 5 acts through (4, 0.5, 0.5).
    assert "In balance" in words and "Loads 5 0 0 0 2.5 -2.5" in words
    assert "Support: &lt;b&gt; ux uy uz -5 0 0 0 -2.5 2.5" in words
    assert re.search(r"Solid on all mises 5 node \d+ \([^)]*\) 5 node", words)


def test_a_loaded_result_writes_a_report():
    fem.run("deck.py")[0].save("a.fem")
    fem.load("a.fem").write("a.html", title="Job <7>")
    assert "Job &lt;7&gt;" in words_of("a.html") and "In balance" in words_of("a.html")


@pytest.mark.parametrize(
    ("failure", "status"), [("fem.Cutback('torn')", 1), ("KeyboardInterrupt", 130)]
)
def test_a_run_that_stops_keeps_its_state_and_says_so(failure, status):
    Path("deck.py").write_text(DECK + BRITTLE.format(failure), "utf-8")
    assert main(["run", "deck.py", "--out", "out", "--report", "r.html"]) == status
    assert "The run did not finish" in words_of("r.html")
    last = fem.load("out/torn_last_converged.fem")
    assert 0.5 <= last.load_factor <= 0.6
    assert last.displacement.max() == approx(4 * 5 * last.load_factor / 2000)
    last.write("last.html")  # Its law is of the deck, so no file holds it.
    with pytest.raises(fem.FemError, match="no installed plug-in"):
        last.section((2, 0, 0), (1, 0, 0))


def test_a_solve_that_fails_at_once_leaves_the_one_before_it():
    Path("deck.py").write_text(DECK + "fem.Model(mesh).solve(analyses.Static([]))", "utf-8")
    assert main(["run", "deck.py"]) == 1
    assert fem.load("b_last_converged.fem").name == "<b>"


def test_the_report_works_in_a_browser_with_no_network():
    api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    assert main(["run", "deck.py", "--report"]) == 0
    address, faults, requests = Path("deck.html").absolute().as_uri(), [], []
    flags = ["--enable-unsafe-swiftshader", "--host-resolver-rules=MAP * ~NOTFOUND"]
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)
        page = browser.new_context(offline=True).new_page()
        page.set_default_timeout(120_000)
        page.on("console", lambda entry: entry.type == "error" and faults.append(entry.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)

        def shown(words):
            page.wait_for_selector(f'#view[data-shown*="{words}"]')
            return page.inner_text("#caption")

        assert "2. <b>, mode 1" in shown("mode 1")
        page.select_option("#solve", value="0")
        assert "runs from 0 to 0.02 " in shown("step 2")
        page.select_option("#field", "stress xx")
        assert "runs from 5 to 5 " in shown("stress xx")
        page.select_option("#step", value="0")
        assert "runs from 2.5 to 2.5 " in shown("step 1")
        # Only the surface is there: two triangles for each outer face.
        assert page.evaluate("() => byId('view').data[0].i.length") == 2 * (4 * 12 + 2 * 9)

        view = page.locator("#view")
        view.scroll_into_view_if_needed()
        box, eye = (
            view.bounding_box(),
            "() => byId('view')._fullLayout.scene._scene.getCamera().eye",
        )
        before, picture = page.evaluate(eye), view.screenshot()
        for _ in range(5):  # A scene that has only just been drawn may miss a drag.
            page.mouse.move(box["x"] + 200, box["y"] + 200)
            page.mouse.down()
            page.mouse.move(box["x"] + 350, box["y"] + 250, steps=4)
            page.mouse.up()
            page.wait_for_timeout(300)
            if page.evaluate(eye) != before:
                break
        assert page.evaluate(eye) != before and view.screenshot() != picture

        assert all(name in page.inner_text("main") for name in ODD)
        assert page.locator(".chart .scatterlayer .trace").count() == 2
        browser.close()
    assert faults == [] and requests == [address]
