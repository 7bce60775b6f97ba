from django.urls import reverse
from playwright.sync_api import expect

from reliability.accounts.users import setup_key

PASSWORD = "integrating sphere 7"


def test_first_admin_signs_in_and_makes_a_token_that_works_until_revoked(page_as):
    page = page_as(None)
    page.goto(reverse("first-admin", args=[setup_key()]))
    page.get_by_label("Username").fill("head-of-lab")
    page.locator("[name=password1]").fill(PASSWORD)
    page.locator("[name=password2]").fill(PASSWORD)
    page.get_by_role("button", name="Create admin").click()
    page.get_by_role("button", name="head-of-lab").click()
    page.get_by_role("button", name="Sign out").click()

    page.goto(reverse("token-list"))
    page.get_by_label("Username").fill("head-of-lab")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    page.get_by_label("Name").fill("<b>Sphere</b>")
    page.get_by_role("button", name="Create token").click()
    headers = {"Authorization": f"Bearer {page.locator('#new-token').inner_text()}"}
    program = page_as(None).request
    assert program.get("/api/v1/studies/", headers=headers).status == 200

    page.get_by_role("button", name="Revoke <b>Sphere</b>").click()
    expect(page.get_by_role("status")).to_contain_text('"<b>Sphere</b>" is revoked')
    assert program.get("/api/v1/studies/", headers=headers).status == 401
