from playwright.sync_api import expect


def test_result_follows_the_typing(page_as):
    page = page_as("technician")
    page.goto("/calculator/")
    answer = page.locator("#calculator-answer")
    page.get_by_label("Model").select_option("peck")
    expect(answer).to_contain_text("No stage has")
    page.get_by_label("Activation energy (eV)").fill("0.333")
    page.get_by_role("button", name="Add a stage").click()
    for label, value in (("Duration (h)", "10"), ("Temperature (°C)", "85"), ("Relative humidity (%)", "85")):
        page.get_by_label(label, exact=True).last.fill(value)
    page.get_by_role("button", name="Remove stage").first.click()
    expect(answer.locator(".life")).to_have_text(["39.60", "396 h"])
    page.reload()
    expect(answer.locator(".life").first).to_have_text("39.60")
    page.get_by_role("button", name="Use 0.3 eV").click()
    expect(answer).to_contain_text("With 0.3 eV")
