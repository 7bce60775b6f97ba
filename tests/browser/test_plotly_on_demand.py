from tests.factories import add_decay


def test_plotly_is_fetched_only_for_a_chart(page_as, live_server, study):
    page, fetched = page_as("engineer"), []
    page.on("request", lambda request: "plotly" in request.url and fetched.append(request.url))
    for path in ("/", f"/studies/{study.pk}/"):  # both would draw charts, if there were data
        page.goto(live_server.url + path)
        assert page.locator("[data-plotly]").count() == 1
        assert page.locator("[data-chart]").count() == 0
    assert fetched == []
    add_decay(study)
    page.goto(f"{live_server.url}/lamps/{study.lamps.first().pk}/")
    page.wait_for_selector("[data-chart] .main-svg")
    assert len(fetched) == 1
