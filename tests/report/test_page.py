import synth
from tests.helpers import cam, chromium

QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
TITLE = "=1+1 </title><script>document.title='run'</script> $x^$"


def test_the_report_works_offline_in_a_browser(tmp_path):
    from playwright.sync_api import sync_playwright

    browser_path = chromium()
    synth.run(cam() | {"title": TITLE}, out=tmp_path / "out")
    alone = (tmp_path / "out" / "report.html").rename(tmp_path / "report.html")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=browser_path, args=QUIET.split())
        page = browser.new_context(offline=True).new_page()
        errors, requests = [], []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(alone.as_uri())
        page.wait_for_function("document.getElementById('angle').value > 0")

        def roller_at(angle):
            page.locator("#angle").fill(str(angle))
            roller = page.locator("#stage circle.output")
            return complex(float(roller.get_attribute("cx")), float(roller.get_attribute("cy")))

        assert abs(abs(roller_at(0)) - 34.698) < 0.02
        assert abs(abs(roller_at(150)) - 75.397) < 0.02
        assert page.locator("#readout").inner_text() == "150.0°"
        assert page.title() == TITLE and TITLE in page.locator("h1").inner_text()
        shown = page.eval_on_selector_all(
            "img", "all => all.filter(i => i.naturalWidth).map(i => i.alt)"
        )
        browser.close()
    wanted = {"The follower's motion", "Pressure angle", "Curvature", "Search history"}
    assert wanted | {"The boundary-line construction"} <= set(shown)
    assert not errors and [url for url in requests if not url.startswith("data:")] == [
        alone.as_uri()
    ]
