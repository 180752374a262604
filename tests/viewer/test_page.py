"""The page, in Chromium, as a user drives it."""

import io
import json
import os
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect
from support import headers, read, shot, write

pytestmark = pytest.mark.slow
expect.set_options(timeout=60_000)
LEFT, RIGHT, TOP, BOTTOM, BETWEEN = 54, 10, 24, 36, 10  # margins of the panels
LENGTH = 299 * 0.004


@pytest.fixture
def page(line, visit):
    return visit("in.sgy", "out.sgy", "--log", "log")


def spot(page, panel, across, down, panels=3):
    """The pixel at some shares of a panel's width and height."""
    box = page.locator("#stage").bounding_box()
    pitch = (box["width"] - LEFT - RIGHT + BETWEEN) // panels
    return (
        box["x"] + LEFT + panel * pitch + across * (pitch - BETWEEN),
        box["y"] + TOP + down * (box["height"] - TOP - BOTTOM),
    )


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def settle(page):
    page.wait_for_selector("#stage[aria-busy=false]")
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def picture(page, panel=0, panels=3):
    settle(page)
    (left, top), (right, bottom) = (spot(page, panel, n, n, panels) for n in (0.01, 0.99))
    clip = {"x": left, "y": top, "width": right - left, "height": bottom - top}
    return imread(io.BytesIO(page.screenshot(clip=clip)))[..., :3]


def under(page, *place):
    """The numbers that are given for what lies under the cursor."""
    settle(page)
    page.mouse.move(*spot(page, *place))
    pairs = re.findall(
        r"(time|offset|amplitude|velocity)\D*? (-?[\d.e-]+)", page.inner_text("#readout")
    )
    return {name: float(value) for name, value in pairs}


def shows(page, text):
    expect(page.locator("#stage")).to_have_attribute("aria-label", re.compile(f"^{text}"))


def type_in(page, field, text):
    page.fill(field, text)
    page.press(field, "Enter")


def test_any_gather_by_key_arrow_and_sorting_with_its_values(page, line):
    shows(page, "fldr=1: in.sgy; out.sgy; in.sgy − out.sgy")
    for key in ("ArrowRight", "ArrowRight", "Shift+ArrowRight", "ArrowLeft"):
        page.keyboard.press(key)
    shows(page, "fldr=12:")
    type_in(page, "#key", "21")
    shows(page, "fldr=21:")
    seen = under(page, 1, 0.5 / 32, 51 / 299)
    assert (seen["offset"], seen["time"]) == (25, 0.204)
    assert (
        seen["amplitude"] == pytest.approx(line[20, 0, 51], rel=1e-3) and seen["amplitude"] < -0.9
    )
    assert page.inner_text("#headers").split()[2:6] == ["fldr", "21", "tracf", "1"]
    assert under(page, 2, 0.5 / 32, 51 / 299)["amplitude"] == pytest.approx(0.02 * 0.9511, rel=1e-3)
    for name, label in (("CMP", "cdp=59"), ("Offset", "offset=425"), ("Receiver", "gx=1825,gy=0")):
        page.select_option("#sorting", label=name)
        shows(page, label)
    type_in(page, "#key", "7")
    expect(page.locator("#message")).to_have_text("There is no gather gx=7.")


def test_files_flip_in_place_under_one_gain_and_each_display_acts(page):
    page.select_option("#gain", "none")
    before, after, removed = (picture(page, at) for at in range(3))
    assert 0.003 < np.abs(before - after).mean() < 0.02 and removed.std() < after.std() / 5
    page.keyboard.press("d")
    page.keyboard.press("f")
    shows(page, "fldr=1: in.sgy$")
    first = picture(page, 0, 1)
    page.keyboard.press("f")
    shows(page, "fldr=1: out.sgy$")
    seen = [picture(page, 0, 1)]
    assert 0.003 < np.abs(first - seen[0]).mean() < 0.02
    for field, value in (
        ("#gain", "tpow"),
        ("#gain", "agc"),
        ("#style", "colour"),
        ("#style", "wiggle"),
    ):
        page.select_option(field, value)
        seen.append(picture(page, 0, 1))
        assert np.abs(seen[-1] - seen[-2]).mean() > 0.005
    assert np.median(seen[-1]) == 1 and np.ptp(seen[-2], axis=2).max() > 0.3
    page.keyboard.press("+")
    assert picture(page, 0, 1).mean() < seen[-1].mean()
    page.keyboard.press("1")
    type_in(page, "#high", "20")
    assert abs(under(page, 0, 0.02, 276 / 299, 1)["amplitude"]) < 1e-3  # the hum alone lies there


def test_zoom_and_pan_are_shared_kept_and_bookmarked(page):
    drag(page, spot(page, 0, 0.25, 0.25), spot(page, 0, 0.5, 0.75))
    page.keyboard.press("ArrowRight")
    shows(page, "fldr=2:")
    corner = under(page, 2, 0.05, 0.001)
    assert corner["offset"] == 225 and corner["time"] == pytest.approx(LENGTH / 4, abs=0.01)
    page.click("text=Pan")
    drag(page, spot(page, 1, 0.75, 0.75), spot(page, 1, 0.25, 0.5))
    corner = under(page, 0, 0.05, 0.001)
    assert corner["offset"] == 325 and corner["time"] == pytest.approx(LENGTH * 3 / 8, abs=0.01)
    page.keyboard.press("w")
    page.wait_for_url(re.compile("wiggle"))
    other = page.context.new_page()
    other.goto(page.url)
    shows(other, "fldr=2:")
    np.testing.assert_array_equal(picture(other), picture(page))
    with page.expect_download() as saved:
        page.click("#save")
    assert saved.value.suggested_filename == "fldr-2.png"
    assert imread(saved.value.path(), "png")[60:400, 60:300, 0].std() > 0.1


def test_spectra_of_a_box(page):
    page.click("text=Spectra")
    drag(page, spot(page, 0, 0.1, 0.05), spot(page, 0, 0.9, 0.95))
    page.wait_for_selector("#fk .heatmaplayer image")
    _, kept, removed = page.evaluate("amplitudes.data")
    assert abs(removed["x"][np.argmax(removed["y"])] - 50) < 1.5
    assert 20 < kept["x"][np.argmax(kept["y"])] < 30
    (plane,) = page.evaluate("fk.data.map(({x, z}) => ({x, z}))")
    power = (10 ** (np.array(plane["z"]) / 10)).sum(axis=1)
    assert plane["x"][0] == pytest.approx(-0.02, rel=0.05) and power @ plane["x"] > 0


def test_the_overview_leads_to_trouble(page):
    expect(page.locator("#progress")).to_be_hidden()
    found = page.locator("#findings button")
    expect(found.nth(2)).to_contain_text("<i>too much</i>")
    assert [each.split()[:2] for each in found.all_inner_texts()[:3]] == [
        ["weak", "fldr=8"],
        ["reversed", "fldr=21"],
        ["warning", "fldr=15"],
    ]
    found.nth(1).click()
    shows(page, "fldr=21:")
    page.wait_for_selector("#rms .heatmaplayer image")
    assert np.argmin(np.mean(page.evaluate("rms.data[0].z"), axis=1)) == 7
    removed, _, warned = page.evaluate("line.data")
    assert np.argmax(removed["y"]) == 7 and warned["x"] == [14]
    for chart, share, label in (
        ("rms", 4.5 / 30, "fldr=5:"),
        ("line", 25.5 / 30, "fldr=26:"),
        ("map", 0.99, "gx=2550"),
    ):
        box = page.locator(f"#{chart} .nsewdrag").bounding_box()
        page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
        page.wait_for_selector(f"#{chart} .hovertext")
        page.mouse.down()
        page.mouse.up()
        shows(page, label)
        page.wait_for_timeout(800)  # the charts follow


def copied(page, field):
    page.click(f"#{field} + button")
    return page.evaluate("navigator.clipboard.readText()")


def test_a_curve_and_marks_become_options_that_work(page, cli):
    page.click("text=Draw a curve")
    for across, down in ((0.5, 50), (15.5, 20), (31.5, 100)):
        page.mouse.click(*spot(page, 0, across / 32, down / 299))
    page.mouse.click(*spot(page, 0, 15.5 / 32, 20 / 299), button="right")
    drag(page, spot(page, 1, 31.5 / 32, 100 / 299), spot(page, 1, 31.5 / 32, 150 / 299))
    assert copied(page, "after") == "--after 25:0.2,800:0.6"
    mute = copied(page, "mute")
    page.click("text=Mark traces")
    drag(page, spot(page, 0, 2.5 / 32, 0.5), spot(page, 0, 5.5 / 32, 0.5))
    page.mouse.click(*spot(page, 0, 4.5 / 32, 0.5))
    page.keyboard.press("ArrowRight")
    shows(page, "fldr=2:")
    page.mouse.click(*spot(page, 0, 9.5 / 32, 0.5))
    cli(f"condition in.sgy k.sgy {copied(page, 'kill')} {mute}")
    assert np.flatnonzero(headers("k.sgy")["trid"] == 2).tolist() == [2, 3, 5, 41]
    assert not read("k.sgy")[31, :150].any() and read("k.sgy")[31, 151]
    page.check("#everywhere")
    page.mouse.click(*spot(page, 0, 19.5 / 32, 0.5))
    assert (
        copied(page, "kill") == "--kill tracf=20 --kill fldr=1,tracf=3:4,6 --kill fldr=2,tracf=10"
    )


def test_edits_are_undone_a_gesture_at_a_time_and_survive_a_reload(page):
    page.click("text=Draw a curve")
    page.mouse.click(*spot(page, 0, 0.5 / 32, 50 / 299))
    drag(page, spot(page, 0, 0.5 / 32, 50 / 299), spot(page, 0, 3.5 / 32, 100 / 299))
    page.click("text=Mark traces")
    page.mouse.click(*spot(page, 0, 4.5 / 32, 0.5))
    page.click("#clear-marks")
    page.keyboard.press("Control+z")
    expect(page.locator("#kill")).to_have_value("--kill fldr=1,tracf=5")
    page.keyboard.press("Control+z")
    page.keyboard.press("Control+z")
    expect(page.locator("#mute")).to_have_value("--mute 0.2")
    page.click("#redo")
    page.keyboard.press("Control+y")
    page.reload()
    expect(page.locator("#mute")).to_have_value("--mute 0.4")
    expect(page.locator("#kill")).to_have_value("--kill fldr=1,tracf=5")


def test_a_mark_kills_one_trace_where_numbers_repeat(visit, cli):
    tracf = np.tile(np.arange(1, 17), 2)
    write("in.sgy", shot(25 * tracf), fldr=1, tracf=tracf, sx=np.repeat([0, 900], 16))
    page = visit("in.sgy")
    page.click("text=Mark traces")
    page.wait_for_timeout(700)
    page.mouse.click(*spot(page, 0, 0.3, 0.5, 1))
    cli(f"condition in.sgy k.sgy {copied(page, 'kill')}")
    assert np.sum(headers("k.sgy")["trid"] == 2) == 1


def test_a_mirrored_handle_moves_its_own_point(visit):
    offsets = 25 * np.arange(-10, 30)
    write("in.sgy", shot(offsets), fldr=1, offset=offsets)
    page = visit("in.sgy")
    page.click("text=Draw a curve")
    for trace, down in ((10, 50), (20, 100), (39, 105)):
        page.mouse.click(*spot(page, 0, (trace + 0.5) / 40, down / 299, 1))
    drag(page, spot(page, 0, 0.5 / 40, 100 / 299, 1), spot(page, 0, 0.5 / 40, 75 / 299, 1))
    expect(page.locator("#mute")).to_have_value("--mute 0:0.2,250:0.3,725:0.42")
    drag(page, spot(page, 0, 0.5 / 40, 75 / 299, 1), spot(page, 0, 10.5 / 40, 75 / 299, 1))
    assert page.input_value("#mute").count(":") == 3


@pytest.mark.parametrize("style", ["grey", "wiggle"])
@pytest.mark.parametrize("count", [1100, 5000])
def test_one_bad_trace_shows_among_many_and_a_section_sharpens(visit, style, count):
    data = np.random.default_rng(0).normal(0, 0.01, (count, 300))
    data[:, 20:30] += 1
    bad = 4 * count // 5 + 1
    data[bad, 100:] = 1 + 0.1 * np.sin(np.arange(200))
    write("in.sgy", data, cdp=1 + np.arange(count))
    page = visit("in.sgy", "in.sgy")
    page.select_option("#gain", "none")
    page.select_option("#style", style)
    darkness = 1 - picture(page)[250:].mean(axis=(0, 2))
    assert abs(darkness.argmax() / len(darkness) - 0.805) < 0.015 and darkness.max() > 0.9
    drag(page, spot(page, 0, 0.79, 0.1), spot(page, 0, 0.81, 0.9))
    page.wait_for_url(re.compile("zoom"))
    left, right = map(float, re.search(r"zoom=\[([\d.]+),([\d.]+)", page.url).groups())
    seen = under(page, 0, (bad + 0.5 - left) / (right - left), 0.7)
    assert seen["amplitude"] > 0.85 and f"cdp {bad + 1}" in page.inner_text("#readout")


def test_a_spectrum_is_of_its_own_box_and_goes_with_its_gather(visit):
    hertz = np.repeat([20, 60, 40], [1500, 1500, 8])[:, None]
    data = np.sin(2 * np.pi * hertz * 0.004 * np.arange(300))
    write("in.sgy", data, fldr=np.repeat([1, 2], [3000, 8]))
    page = visit("in.sgy")
    page.click("text=Spectra")
    drag(page, spot(page, 0, 0.52, 0.05, 1), spot(page, 0, 0.98, 0.95, 1))
    expect(page.locator("#amplitudes .legend, #fk .heatmaplayer image").last).to_be_visible()
    (own,) = page.evaluate("amplitudes.data")
    assert abs(own["x"][np.argmax(own["y"])] - 60) < 1.5
    page.keyboard.press("ArrowRight")
    expect(page.locator("#message")).to_contain_text("too small")
    expect(page.locator("#amplitudes")).to_be_hidden()


def test_missing_traces_are_gaps_and_headers_are_of_the_file_under_the_pointer(line, visit, cli):
    Path("t.csv").write_text("fldr,selev\n1,77\n")
    cli("geometry in.sgy high.sgy --table t.csv")
    cli("condition out.sgy some.sgy --select tracf=1:10,15:32")
    page = visit("high.sgy", "some.sgy")
    assert np.ptp(picture(page, 1)[100, 130]) > 0.15  # yellow
    assert "amplitude" not in under(page, 1, 12 / 32, 0.5)
    assert under(page, 1, 14.5 / 32, 0.5)["offset"] == 375
    assert "selev" not in page.inner_text("#headers")
    page.keyboard.press("d")
    page.keyboard.press("2")
    under(page, 0, 0.1, 0.5, 1)
    page.keyboard.press("f")
    expect(page.locator("#headers")).to_contain_text("selev77")
    expect(page.locator("#readout")).to_contain_text("high.sgy")


def test_the_list_follows_the_gather_in_view(line, visit):
    notices = (
        {"key": {"fldr": n // 15 + 1}, "tile": str(n), "notices": [str(n)]} for n in range(450)
    )
    Path("log").write_text("".join(json.dumps(each) + "\n" for each in notices))
    page = visit("out.sgy", "--log", "log")
    expect(page.locator("#found")).to_have_text("452")
    type_in(page, "#key", "29")
    expect(page.locator("#findings [aria-current]").first).to_be_in_viewport()
    expect(page.locator("#findings [aria-current]").first).to_contain_text("fldr=29")


def downloaded(page):
    with page.expect_download() as saved:
        page.click("#download")
    return Path(saved.value.path()).read_text().splitlines()


def test_only_kept_and_loaded_picks_join_a_3d_table(visit):
    offsets = np.tile(25 * np.arange(48), 4)
    iline, xline = np.repeat([[3, 3, 4, 4], [7, 8, 7, 8]], 48, axis=1)
    data = shot(offsets)
    data[96:144] = np.random.default_rng(0).normal(0, 1, (48, 1)) * (np.arange(300) == 0)
    write("in.sgy", data, cdp=10 * iline + xline, iline=iline, xline=xline, offset=offsets)
    Path("v.csv").write_text("cdp;time_ms;velocity\n38;500;2100,5\n48;500;2200\n")
    page = visit("in.sgy", "--velocity", "v.csv")
    page.click("text=Velocities")
    shows(page, "cdp=37: in.sgy; Semblance; After NMO")
    loaded = ["iline,xline,time_s,velocity", "3,8,0.5,2100.5", "4,8,0.5,2200"]
    assert downloaded(page) == loaded
    page.click("#keep")
    assert downloaded(page)[1].startswith("3,7,")
    page.keyboard.press("Control+z")
    type_in(page, "#key", "47")
    shows(page, "cdp=47: in.sgy; Semblance; No NMO without a pick")
    Path("more.csv").write_text("inline,crossline,time,velocity\n4,7,1,2500\n", "utf-16")
    page.set_input_files("#table", "more.csv")
    shows(page, "cdp=47: in.sgy; Semblance; After NMO")
    page.reload()
    expect(page.locator("#picked")).to_contain_text("3 picks")
    assert downloaded(page) == [*loaded, "4,7,1,2500"]
    Path("bad.csv").write_text("time,velocity\n1,fast\n")
    page.set_input_files("#table", "bad.csv")
    expect(page.locator("#message")).to_contain_text("bad.csv, line 2")


def test_picks_move_and_make_a_table_that_stacks(visit, cli):
    offsets = np.tile(25 * np.arange(48), 2)
    write("cmps.sgy", shot(offsets), cdp=np.repeat([7, 8], 48), offset=offsets)
    page = visit("cmps.sgy")
    page.click("text=Velocities")
    shows(page, "cdp=7: cmps.sgy; Semblance; After NMO")

    def table():
        with page.expect_download() as saved:
            page.click("#download")
        saved.value.save_as("v.csv")
        return np.loadtxt("v.csv", delimiter=",", skiprows=1)

    def flatness():
        return picture(page, 2).mean(axis=(1, 2)).std()

    page.click("#keep")
    picks, flat = table(), flatness()
    np.testing.assert_allclose(picks[1:, 2], 1800 + 900 * picks[1:, 1], rtol=0.03)
    cli("stack cmps.sgy stack.sgy --velocity v.csv")
    assert read("stack.sgy")[0, 171] > 0.7
    low, high = (under(page, 1, share, 0.5)["velocity"] for share in (0.1, 0.9))
    _, time, speed = picks[-1]
    across = 0.1 + 0.8 * np.log(speed / low) / np.log(high / low)
    drag(page, spot(page, 1, across, time / LENGTH), spot(page, 1, 0.1, time / LENGTH))
    np.testing.assert_allclose(table(), [*picks[:-1], [7, time, low]], rtol=0.01)
    assert flatness() < 0.95 * flat


def test_text_stays_text_and_a_changed_or_lost_file_is_told(line, visit):
    name = "<img src=x onerror=alert(1)> <b>é.sgy"
    content = Path("out.sgy").read_bytes()
    Path(name).write_bytes(b"C 1 <script>alert(2)</script>".ljust(3200) + content[3200:])
    page = visit("in.sgy", name)
    page.click("text=Spectra")
    drag(page, spot(page, 0, 0.1, 0.1), spot(page, 0, 0.9, 0.9))
    expect(page.locator("#amplitudes .legend")).to_contain_text(name)
    expect(page.locator("#files")).to_contain_text(name)
    assert "<script>alert(2)" in page.text_content("#cards") and not page.locator("img").count()
    Path(name).write_bytes(content)
    expect(page.locator("#message")).to_contain_text(f"{name} has changed or gone")
    os.remove("in.sgy")
    expect(page.locator("#message")).to_contain_text("in.sgy has changed or gone")
