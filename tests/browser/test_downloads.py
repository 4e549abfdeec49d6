"""A press of a download button gives its file, also on a busy server."""

from .driving import download, type_in, visit


def test_a_file_outlasts_what_other_visitors_do_while_it_is_fetched(app, page):
    visit(page, f"{app}/continuous")
    with page.expect_download() as started:
        table = download(page, "Data (CSV)")
    other = page.context.new_page()
    visit(other, app)
    for rate in ("0.4", "0.5"):
        type_in(other, "Transmission rate", rate)
    assert page.request.get(started.value.url).body() == table
