"""The page, in headless Chromium."""

import csv
from pathlib import Path
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

expect.set_options(timeout=30_000)

IMAGE = '<img src=x onerror="window.hacked=1">'
SCRIPT = "</text></svg><script>window.hacked=1</script>"
LABEL = "<b>to</b> &amp;"
EDGES = [
    ("ada", LABEL, IMAGE, 1),
    (IMAGE, LABEL, SCRIPT, 2),
    (SCRIPT, LABEL, "ada", 4),
    ("ada", LABEL, "😀", 8),
    ("ada", "knows", SCRIPT, 9),
]


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "<i>.csv"
    with path.open("w", newline="") as out:
        csv.writer(out).writerows([("source", "label", "target", "<u>km"), *EDGES])
    return path


@pytest.fixture(scope="module")
def url(serve, file):
    with serve(file) as url:
        yield url


@pytest.fixture
def page(browser):
    """In no test may a script fail or be let in, or anything be fetched from elsewhere."""
    page, faults = browser.new_page(), []
    page.on("pageerror", faults.append)
    page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
    page.on("request", lambda to: to.url.startswith("http://127.0.0.1:") or faults.append(to.url))
    yield page
    assert page.evaluate("window.hacked") is None
    assert page.locator("main :is(img, script, b, u), header i").count() == 0
    page.close()
    assert faults == []


def run(page, url, query, language="pathlace"):
    page.goto(f"{url}#{urlencode({'query': query, 'language': language})}")
    expect(page.locator("#status")).to_contain_text(", in ")


def test_every_first_query_runs(page, url):
    page.goto(url)
    expect(page.locator("#graph")).to_have_text("<i>.csv: 4 vertices, 5 edges, 2 labels")
    for language, count in [("Pathlace", 6), ("SPARQL", 3)]:
        page.get_by_role("radio", name=language).check()
        expect(page.locator("#examples button")).to_have_count(count)
        for button in page.locator("#examples button").all():
            button.click()
            expect(page.locator("#status")).to_contain_text(", in ")
            expect(page.locator("#remarks")).to_be_empty()


def test_names_stay_text_in_the_table_the_picture_and_the_plan(page, url):
    run(page, url, f'PATHS SHORTEST 2 ada ("{LABEL}"|knows)+ "{SCRIPT}" BY "<u>km"')
    cheapest = f"ada -{LABEL}→ {IMAGE} -{LABEL}→ {SCRIPT}"
    expect(page.locator("tbody tr").first.locator("td")).to_have_text([cheapest, "2", "3"])
    assert page.locator(".vertex title").all_text_contents() == ["ada", IMAGE, SCRIPT]
    assert page.locator(".edge text").all_text_contents()[:2] == [LABEL, "<u>km 1"]
    expect(page.locator(".caption")).to_contain_text("cost 9: ada, </text>")
    page.locator("tbody tr").first.focus()
    expect(page.locator(".edge.lit")).to_have_count(2)
    page.keyboard.press("ArrowDown")
    expect(page.locator(".edge.lit")).to_have_count(1)
    page.get_by_role("tab", name="Plan").click()
    expect(page.locator("#plan")).to_contain_text(SCRIPT)
    expect(page.locator("#plan td").last).to_contain_text("s")

    run(page, url, "SELECT ?y { :ada :knows ?y }", "sparql")
    expect(page.locator("#answer td")).to_have_text([SCRIPT])


def test_downloads_are_what_the_command_writes(page, url, command, file):
    for name, language, query, outputs in [
        ("query", "pathlace", "CYCLES _{2,3}", ["svg", "csv", "json"]),
        ("sparql", "sparql", "CONSTRUCT WHERE { ?x :knows ?y }", ["turtle"]),
    ]:
        run(page, url, query, language)
        for output in outputs:
            with page.expect_download() as download:
                page.get_by_role("link", name=output.upper()).click()
            assert Path(download.value.path()).read_text() == command(
                name, file, query, "-o", output
            )


def test_it_works_by_keyboard_and_the_url_holds_the_query(page, url):
    page.goto(url)
    keys, options = page.keyboard, page.get_by_role("option")
    keys.type("AD")
    expect(options).to_have_text(["ada"])
    keys.press("Tab")
    keys.type(" ")
    keys.press("Control+Space")
    expect(options.first).to_have_text(f'"{LABEL}"')
    for key in ["ArrowDown", "Enter"]:
        keys.press(key)
    keys.type(" ?y")
    keys.press("Control+Enter")
    expect(page.locator("#answer td")).to_have_text([SCRIPT])

    page.reload()
    expect(page.get_by_role("textbox")).to_have_value("ada knows ?y")
    expect(page.locator("#status")).to_contain_text("1 row, in ")
    page.get_by_role("textbox").focus()
    for key in ["Tab", "Tab", "ArrowRight"]:
        keys.press(key)
    expect(page.locator("#plan")).to_contain_text("forward from ada")
    page.go_back()
    expect(page.get_by_role("textbox")).to_have_value("")


@pytest.mark.parametrize(
    "query, kind, marked, message",
    [
        ('"😀" knows\n  ) ?y', "error", ")", "line 2, column 3"),
        ('"😀" knowz ?y', "warning", "knowz", "the nearest is `knows`"),
        ("SELECT * {\n  ?x :knows '😀' . FILTER }", "error", None, "not valid SPARQL at line 2"),
    ],
)
def test_mistakes_are_marked_in_place(page, url, query, kind, marked, message):
    page.goto(url)
    page.get_by_role("textbox").fill(query)
    expect(page.locator(f"#remarks .{kind}")).to_contain_text(message)
    expect(page.locator(f"mark.{kind}")).to_have_count(1)
    if marked:
        expect(page.locator("mark")).to_have_text(marked)
    else:
        expect(page.get_by_role("radio", name="SPARQL")).to_be_checked()


def test_enter_takes_no_completion_unasked_and_the_language_follows_the_text(page, url):
    run(page, url, "ada knows ?y", "sparql")
    expect(page.get_by_role("radio", name="Pathlace")).to_be_checked()
    page.get_by_role("textbox").fill("")
    page.keyboard.type("k")
    expect(page.get_by_role("option")).to_have_text(["knows"])
    page.keyboard.press("Enter")
    expect(page.get_by_role("textbox")).to_have_value("k\n")


def test_cancel_frees_the_server_and_long_answers_are_cut(page, serve, tmp_path):
    (tmp_path / "ring.tsv").write_text(
        "".join(f"v{v}\tp\tv{(v + 1) % 99999}\n" for v in range(99999))
    )
    runaway = "SELECT (SUM(STRLEN(STR(?a)) + STRLEN(STR(?b))) AS ?n) { ?a :p+ ?b }"
    with serve(tmp_path / "ring.tsv", "--heavy-queries=1", "--timeout=600") as url:
        with page.expect_request("**/preview"):
            page.goto(f"{url}#{urlencode({'query': runaway, 'language': 'sparql'})}")
        page.wait_for_timeout(1000)
        page.get_by_role("button", name="Cancel").click()
        expect(page.locator("#status")).to_have_text("cancelled")
        # With the only heavy place still taken, this would wait, and give 503.
        assert (
            page.request.get(f"{url}sparql", params={"query": runaway, "timeout": 2}).status == 504
        )
        run(page, url, "p+")
        expect(page.locator("#status")).to_contain_text("the first 1,000 rows")
        expect(page.locator("tbody tr")).to_have_count(1000)


def test_it_fits_a_narrow_window_in_light_and_dark(page, url):
    page.set_viewport_size({"width": 340, "height": 640})
    run(page, url, "CYCLES _{2,3}")
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    fitted = page.locator(".picture svg").bounding_box()["width"]
    page.get_by_role("checkbox", name="Full size").check()
    assert fitted <= 340 < page.locator(".picture svg").bounding_box()["width"]
    colours = []
    for scheme in ["light", "dark"]:
        page.emulate_media(color_scheme=scheme)
        for part, name in [("body", "backgroundColor"), (".vertex text", "color")]:
            colour = page.locator(part).first.evaluate(f"it => getComputedStyle(it).{name}")
            colours.append(int(colour[4:].split(",")[0]) > 128)
    assert colours == [True, False, False, True]
