"""A browser goes through every page of the explorer, and the report."""

import re
import shutil
from collections import defaultdict
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from servers import ask, served
from stepgraph.inputs import ReadOptions, source_of
from stepgraph.web.figures import Figures
from stepgraph.web.server import PAGES
from support import BASE, CORPUS, EXAMPLES, needs_shared, step_text

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
MARKUP = '</title></text></textarea>"><img id=planted src=x onerror=alert(1)><script>alert(1)</script>{{7*7}}'
TEXTS = "Impeller|Quiet pump|New impeller|Laufrad|IMP-40|m-40.tif|machining|grinding note|Grind after balancing|hub bore|Screw|G-1"


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("the explorer is tested in chromium, which is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def page(browser):
    """A narrow page of the browser, in whose console nothing may appear."""
    page = browser.new_page(viewport={"width": 390, "height": 800})
    events = []
    for name in ("console", "pageerror", "dialog", "requestfailed"):
        page.on(name, events.append)
    yield page
    page.close()
    assert [getattr(event, "text", event) for event in events if not is_download(event)] == []


def is_download(event):
    """The browser reports a request that becomes a download as one that failed."""
    return "csv=" in str(event) or "method='POST'" in str(event)


@pytest.fixture(scope="module")
def examples():
    with served(EXAMPLES / "gearbox", EXAMPLES / "pump-faulty.stp", EXAMPLES / "projects.jsonld") as address:
        yield address


def crawl(page, server, pages_per_path=2):
    """Follow links to a few pages of each path, check each, and give their text by path."""
    links = ["/search?q=e", "/"]
    texts_by_path = defaultdict(list)
    for link in links:  # the list grows meanwhile
        texts = texts_by_path[urlsplit(link).path]
        if len(texts) == pages_per_path:
            continue
        assert page.goto(server + link).status == 200, link
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), f"{link} is too wide"
        assert page.locator("#planted, main script").count() == 0, link
        texts.append(page.locator("main").text_content())
        for target in page.eval_on_selector_all("main a, .menu a", "all => all.map(a => a.getAttribute('href'))"):
            if target.startswith("/") and "format=" not in target and target not in links:
                links.append(target)
    assert texts_by_path.keys() == PAGES.keys() - {"/picture"}  # which no link leads to
    return {path: " ".join(texts) for path, texts in texts_by_path.items()}


def test_a_delivery_of_xml(page):
    with served(EXAMPLES / "chain.stpx", EXAMPLES / "link.stp") as address:
        page.goto(address + "/assembly", wait_until="networkidle")
        page.locator("main a", has_text="Link").first.click()
        expect(page.locator("main")).to_contain_text('<PartView uid="link-view">')
        expect(page.locator("#bodies")).to_be_visible()
        page.wait_for_load_state("networkidle")  # for the picture
        page.locator("pre a", has_text="link-file").click()
        expect(page.locator("main")).to_contain_text("DocumentAssignment 'link-shape' > AssignedDocument")
        for path, text in {"/assembly": "Grease", "/projects": "Pull test", "/translations": "Torkette"}.items():
            page.goto(address + path, wait_until="networkidle")
            expect(page.locator("main")).to_contain_text(text)


@pytest.mark.thorough
def test_every_page_on_the_examples(page, examples):
    texts = crawl(page, examples)
    expected = {
        "/": "does not conform",
        "/assembly": "× 4",
        "/documents": "TIFF",
        "/projects": "decomposition",
        "/annotations": "⌭",
        "/translations": "missing",
        "/findings": "#301=LANGUAGE('deu',$);",
    }
    assert [path for path, text in expected.items() if text not in texts[path]] == []


@needs_shared
@pytest.mark.thorough
def test_every_page_on_a_nist_file(page):
    with served(CORPUS / "nist-ctc01-242e1.stp") as server:
        assert "The data has no project" in crawl(page, server)["/projects"]
        page.goto(f"{server}/annotations")
        page.get_by_text("MBD_0").first.click()
        expect(page.locator("svg a.attached")).to_have_count(23)
        expect(page.locator("svg .shape")).to_have_count(1)


def test_markup_stays_text(page, run, tmp_path):
    for source in (EXAMPLES / "pump-faulty.stp", EXAMPLES / "gearbox/gearbox.stp"):
        text = re.sub(f"'({TEXTS}|deu)'", lambda match: f"'{match[1]}{MARKUP}'", source.read_text())
        (tmp_path / f"<img id=planted>{source.name}").write_text(text)
    with served(tmp_path) as server:
        texts = crawl(page, server)
    paths = "/assembly /documents /projects /translations /annotations /drawing /object /search /findings /query"
    for path in paths.split():
        assert MARKUP in texts[path], path
    run("validate", tmp_path, "-o", tmp_path / "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    assert MARKUP in page.locator("main").text_content()
    assert page.locator("#planted, script").count() == 0
    assert page.evaluate("getComputedStyle(document.body).marginLeft") == "0px", "the policy lets the style in"


def test_by_keyboard_from_a_search_to_what_an_annotation_is_attached_to(page, examples):
    page.goto(examples)
    page.get_by_role("searchbox").fill("MACHINING")
    page.keyboard.press("Enter")
    page.get_by_role("link", name="machining", exact=True).press("Enter")
    page.get_by_role("link", name="Draw it").press("Enter")
    page.locator("svg.drawing").press("+")
    expect(page.locator("svg.drawing")).not_to_have_attribute("viewBox", "0 0 1200 760")
    page.get_by_role("button", name="Fit").press("Enter")
    page.locator("svg text").click()
    expect(page.locator("h1")).to_have_text("hub bore")


def test_the_language_switch_holds_from_page_to_page(page, examples):
    page.goto(examples)
    page.get_by_role("link", name="de", exact=True).click()
    page.get_by_role("link", name="Assembly", exact=True).click()
    expect(page.locator(".tree")).to_contain_text("Schraube")


def test_the_editor(page, examples):
    page.goto(f"{examples}/query?example=where-used")
    page.get_by_label("part").fill("S-7")
    page.get_by_label("SPARQL").press("Control+Enter")
    expect(page.locator("tbody tr")).to_have_count(2)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    assert download.value.path().read_text().count("S-7") == 2
    page.get_by_label("SPARQL").fill("SELECT * { ?s ?p ?o }")
    page.get_by_role("button", name="Run").click()
    page.get_by_role("link", name="Next").click()
    expect(page.locator(".pager")).to_contain_text("51 to 100 of")
    page.get_by_label("SPARQL").fill("SELECT {")
    page.get_by_role("button", name="Run").click()
    expect(page.get_by_role("alert")).to_contain_text("syntax error")


def test_curves_are_drawn_where_they_are_and_the_rest_is_named(tmp_path):
    data = """#1=CARTESIAN_POINT('',(0.,0.)); #2=AXIS2_PLACEMENT_2D('',#1,$); #3=CIRCLE('',#2,2.);
    #4=TRIMMED_CURVE('',#3,(PARAMETER_VALUE(0.)),(#5),.T.,.PARAMETER.); #5=CARTESIAN_POINT('',(0.,2.));
    #6=B_SPLINE_CURVE_WITH_KNOTS('',2,(#1,#5,#7),.UNSPECIFIED.,.F.,.F.,(3,3),(0.,1.),.UNSPECIFIED.); #7=CARTESIAN_POINT('',(2.,2.));
    #8=HYPERBOLA('',#2,1.,1.); #9=CIRCLE('',$,1.); #10=GEOMETRIC_CURVE_SET('',(#4,#6,#8,#9,#10));
    #11=ANNOTATION_CURVE_OCCURRENCE('',(),#10); #12=REPRESENTATION_CONTEXT('',''); #13=DRAUGHTING_MODEL('',(#11),#12);"""
    (tmp_path / "a.stp").write_text(step_text(data))
    with served(tmp_path / "a.stp", "--base", BASE) as server:
        html = ask(f"{server}/drawing", fields={"iri": BASE + "i13"}).data.decode()
    arc, spline = (subpath.split() for subpath in re.search('class="strokes" d="M(.*?)"', html)[1].split("M"))
    assert (arc[0], arc[6], arc[-1]) == ("940,720", "740.83,239.17", "260,40")
    assert (spline[0], spline[3], spline[-1]) == ("260,720", "335.56,342.22", "940,40")
    assert re.findall(r"<tr><td>(.*?)</td>", html) == ["hyperbola", "circle (its data is faulty)"]


@pytest.mark.parametrize("strip", ["(0,1)", "(1,3)", "(1,'2')"])
def test_an_index_that_names_no_point_is_a_fault(strip):
    data = f"""#1=COORDINATES_LIST('',2,((0.,0.,0.),(1.,1.,0.))); #2=TESSELLATED_CURVE_SET('',#1,({strip}));
    #3=TESSELLATED_CURVE_SET('',#1,((1,2))); #4=REPRESENTATION_CONTEXT('',''); #5=DRAUGHTING_MODEL('',(#2,#3),#4);"""
    source = source_of(step_text(data).encode(), "a.stp", ReadOptions(BASE))
    figures = Figures(source.instances, model_number=5, attached_iris=())
    assert figures.left_out == {"tessellated_curve_set (its data is faulty)": 1}
    assert figures.by_annotation[None].lines == [[(0, 0, 0), (1, 1, 0)]]


def test_frames_fit_the_page_and_a_chosen_annotation_lights_its_faces(page):
    with served(EXAMPLES / "link.stp") as server:
        page.set_viewport_size({"width": 1100, "height": 800})
        page.goto(f"{server}/annotations")
        expect(page.locator(".tolerance-frame").first.locator("span")).to_have_text(["⌖", "⌀0.2 Ⓜ Ⓟ 6", "A", "B"])
        assert page.evaluate(
            "[...document.querySelectorAll('.scroll')].every(box => box.scrollWidth <= box.clientWidth)"
        )
        page.locator(".tiles a").click()
        expect(page.locator(".saved-views [aria-current]")).to_have_text("from above")
        expect(page.locator(".faces:visible")).to_have_count(0)
        page.get_by_role("navigation", name="Annotation", exact=True).get_by_text("position of the hole").click()
        expect(page.locator(".faces:visible")).to_have_count(1)
        hole, part = (page.locator(name).bounding_box() for name in (".faces:visible", ".drawing .shape"))
        assert hole["width"] / part["width"] == pytest.approx(8 / 80, rel=0.2)
        page.wait_for_load_state("networkidle")
