"""What is in view at 1366 × 768, in Chromium."""

from metro_app.methods import METHODS
from reference_data import examples

HEIGHT = 768
WITHOUT_A_CHART = {"acidity", "certificate"}


def bottom(element):
    box = element.bounding_box()
    return box["y"] + box["height"]


def test_each_page_opens_with_its_answer_and_its_main_chart(app):
    app.open()
    assert bottom(app.page.get_by_role("textbox", name="Your name")) <= HEIGHT
    for page in dict.fromkeys(each.page for each in examples() if each.page in METHODS):
        index = 1 if page == "submission" else 0  # its first example is a blank form
        app.main.locator(f".st-key-example-{page}-{index} button").first.click()
        app.settle()
        assert bottom(app.main.locator(".metro-figures").first) <= HEIGHT, page
        charts = app.main.get_by_test_id("stVegaLiteChart").filter(visible=True)
        if page not in WITHOUT_A_CHART:
            charts.first.locator("svg.marks").wait_for()
            assert bottom(charts.first) <= HEIGHT, page
        for kind in ("SVG", "PNG"):
            assert app.main.get_by_text(kind, exact=True).count() == charts.count(), page
        for verdicts in app.main.locator(".st-key-first-screen :is(table, .metro-note)").all():
            assert not verdicts.is_visible() or bottom(verdicts) <= HEIGHT, page
        app.go("Home")
