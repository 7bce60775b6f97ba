def test_plotly_is_served_from_its_package(page_as):
    assert page_as("manager").request.get("/static/plotly/plotly.min.js").text().startswith("/**")
