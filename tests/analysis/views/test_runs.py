import pytest

from analysis.methods.catalogue import NAMES
from tests.factories import add_decay
from tests.worker import work


def test_study_page_leads_with_the_lifetime_to_three_figures(analysed, client_as, true_scale_h):
    page = client_as("manager").get(f"/studies/{analysed.pk}/").text
    assert f"{round(true_scale_h, -2):,.0f} h" in page
    assert page.count("data-chart=") == 5  # the usual four, and the path laws compared
    assert "Change analysis" not in page


def test_study_page_says_why_there_is_no_lifetime(study, client_as):
    add_decay(study, [0, 200])
    work()
    response = client_as("technician").get(f"/studies/{study.pk}/")
    assert "No lifetime yet" in response.text
    assert "temperature" in response.context["run"].error
    assert [chart.key for chart in response.context["charts"]] == ["paths"]


def test_study_page_shows_progress_then_reloads(study, client_as):
    add_decay(study)
    client, url = client_as("manager"), f"/studies/{study.pk}/headline/status/?shown="
    assert "Waiting for a worker" in client.get(url).text
    work()
    assert client.get(url)["HX-Refresh"] == "true"


@pytest.mark.parametrize("method", NAMES)
def test_untouched_form_asks_for_the_defaults(study, client_as, method):
    client, url = client_as("engineer"), f"/studies/{study.pk}/runs/new/?method={method}"
    form = client.get(url).context["form"]
    client.post(
        url, {field.name: field.value() for field in form if field.value() not in (None, False) or field.value() == 0}
    )
    assert list(study.runs.values_list("method", "options")) == [(method, {})]


def test_run_is_queued_by_the_form_and_shown_when_done(analysed, client_as):
    client = client_as("engineer")
    typed = {"model": "equal-probability", "use_junction_c": "0"}
    url = client.post(f"/studies/{analysed.pk}/runs/new/?method=step-stress", typed).url
    assert "Waiting for a worker" in client.get(url).text
    work()
    assert client.get(f"{url}status/")["HX-Refresh"] == "true"
    response = client.get(url)
    assert response.context["result"]["use"] == {"junction_c": 0}
    assert "What this method assumes" in response.text
    assert f'href="{url}"' in client.get(f"/studies/{analysed.pk}/runs/").text


def test_wrong_option_stays_on_the_page_with_its_cause(analysed, client_as):
    response = client_as("engineer").post(f"/studies/{analysed.pk}/runs/new/?method=decay", {"confidence": "90"})
    assert list(response.context["form"].errors) == ["confidence"]
    assert 'value="90"' in response.text
    assert analysed.runs.count() == 1


def test_form_can_set_and_reset_the_headline(analysed, client_as):
    client = client_as("engineer")
    client.post(f"/studies/{analysed.pk}/runs/new/?method=step-stress", {"confidence": "0.8", "make_headline": "on"})
    work()
    assert "two-sided 80 % intervals" in client.get(f"/studies/{analysed.pk}/").text
    client.post(f"/studies/{analysed.pk}/headline/reset/")
    work()
    assert "two-sided 90 % intervals" in client.get(f"/studies/{analysed.pk}/").text


@pytest.mark.parametrize("role", ["technician", "manager"])
def test_only_engineers_run_analyses(analysed, client_as, role):
    urls = [f"/studies/{analysed.pk}/runs/new/", f"/studies/{analysed.pk}/headline/reset/"]
    urls.append(f"/runs/{analysed.runs.get().pk}/cancel/")
    assert [client_as(role).post(url).status_code for url in urls] == [403] * 3
