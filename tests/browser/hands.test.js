// Double clicks, scrolls, fingers and keys: each does what was meant, and nothing more.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { eventually, Studio } from "./studio.js";
import { launch, middle, User } from "./user.js";

const browser = await launch();
after(() => browser.close());

const TABLET = { viewport: { width: 768, height: 1024 }, hasTouch: true, isMobile: true };
const STAGES = Array.from({ length: 14 }, (_, at) => `[stage${at}]\ntype = "keyer"\nclip = 0.3\n`);
const PIECE = `
[easel]
type = "cartograph"
red = 0.3
green = 0.3
blue = 0.3
[level]
type = "vca"
in = "easel"
pedestal = { knob = 0.25, cv = "wave.ramp", amount = 0.1 }
[wave]
type = "oscillator"
${STAGES.join("")}
[mono]
type = "color_kill"
in = "in.c"
[out]
in = "level"
`;

/**
 * Fails if the patch is changed during `act`. The studio takes a browser's commands in order, so one
 * that is sent afterwards shows that any stray ones have arrived.
 */
async function changesNothing(user, act) {
  const sent = () =>
    user.page.evaluate(async () => {
      const { ask } = await import("/studio/connection.js");
      return ask({ command: "patch" });
    });
  const before = await sent();
  await act();
  assert.deepEqual(await sent(), before);
}

test("with a mouse", async (t) => {
  const studio = await Studio.playing(t, PIECE);
  const user = await User.at(t, browser, studio);
  const { page } = user;
  const { mouse, keyboard } = page;
  const secondClick = async () => {
    await mouse.down({ clickCount: 2 });
    await mouse.up({ clickCount: 2 });
  };

  await t.test("a double click on a jack leaves its list open", async () => {
    await changesNothing(user, () => user.find("level.in").dblclick());
    await user.find("Source for level.in").waitFor();
    await keyboard.press("Escape");
  });

  await t.test("the second click on a source works nothing that was under the list", async () => {
    for (const under of ["easel.clear", "easel.erase", "level.pedestal", "Program picture"]) {
      await user.find("level.in").click();
      await user.find("easel.outline", user.dialog).click();
      await studio.expect("level.in", "easel.outline", "cable");
      // The browser's count makes it a second click, wherever it falls.
      await mouse.move(...(await middle(user.find(under))));
      await changesNothing(user, secondClick);
    }
  });

  await t.test("a click and then a quick drag turn a knob, and do not reset it", async () => {
    const [x, y] = await middle(user.find("level.pedestal"));
    await mouse.click(x, y);
    await mouse.down({ clickCount: 2 });
    await mouse.move(x, y - 10);
    await studio.expect("level.pedestal", 0.35);
    await changesNothing(user, () => mouse.up({ clickCount: 2 }));
  });

  await t.test("a click on the small program brings it back, and draws nothing", async () => {
    await user.find("Enlarge Waveform").click();
    await changesNothing(user, () => user.find("Enlarge Program").click());
    await user.find("Program").and(page.locator(".large")).waitFor();
  });

  await t.test("a scroll turns no knob that it passes or ends on", async () => {
    const rack = page.locator(".rack");
    const [x, y] = await middle(user.find("level.gain"));
    await changesNothing(user, async () => {
      await mouse.move(x, y);
      await mouse.wheel(100, 0);
      // From its legend, this far down brings the knob under the pointer.
      await mouse.move(x, y - 28);
      await mouse.wheel(0, 28);
      await eventually(async () => assert.ok((await rack.evaluate((it) => it.scrollTop)) >= 28));
      await mouse.wheel(0, 100);
      await eventually(async () => assert.ok((await rack.evaluate((it) => it.scrollTop)) >= 128));
    });
  });

  await t.test("one key goes from a control to its tools, and one comes back", async () => {
    const hasFocus = (name) => user.find(name).and(page.locator(":focus")).waitFor();
    await user.find("level.pedestal").press("i");
    await hasFocus("Control voltage");
    await keyboard.press("Tab");
    await keyboard.type("0.4\n");
    await studio.expect("level.pedestal", 0.4, "amount");
    await keyboard.press("Escape");
    await hasFocus("level.pedestal");
  });

  await t.test("a search says when it finds nothing, and Enter chooses what it finds", async () => {
    const search = user.find("Find a module");
    const chosen = page.locator(".inspector h2");
    for (const view of ["Modules", "Matrix"]) {
      await user.press(view);
      await search.fill("theremin");
      await page.getByText("No module of this patch matches “theremin”").waitFor();
      for (const [words, name] of [
        ["color_kill", "mono"],
        ["LFO", "wave"],
        ["Colour kill", "mono"],
        ["stage1", "stage1"],
      ]) {
        await search.fill(words);
        await keyboard.press("Enter");
        assert.equal(await chosen.evaluate((it) => it.firstChild.textContent), name);
      }
      assert.ok(await page.locator(".no-match").isHidden());
      await search.fill("");
    }
    await user.press("Modules");
  });

  await t.test("so does a search for a source, or for a module to add", async () => {
    await user.find("stage0.a").click();
    await keyboard.type("theremin\n");
    await user.dialog.getByText("Nothing in this patch matches").waitFor();
    await user.find("Find a source").fill("stage1");
    await keyboard.press("Enter");
    await studio.expect("stage0.a", "stage1.out", "cable");
    for (const [words, name] of [
      ["color_kill", "color_kill"],
      ["lfo", "oscillator"],
    ]) {
      await user.press("Add module");
      await keyboard.type(`${words}\n`);
      await user.find(`${name} module`).waitFor();
    }
  });

  await t.test("the matrix stays put as cables come and go", async () => {
    const places = () =>
      page
        .locator(".matrix .label")
        .evaluateAll((all) => all.map((one) => [one.title, one.getBoundingClientRect().toJSON()]));
    await user.press("Matrix");
    for (const [search, wire, target] of [
      ["", "wave.ramp", "level.pedestal"],
      ["", "in.c", "mono.in"],
      ["easel", "easel.outline", "level.in"],
    ]) {
      await user.find("Find a module").fill(search);
      const crossing = await user.crossing(wire, target);
      const before = await places();
      for (const holds of ["none", wire]) {
        await mouse.click(...crossing);
        await page.locator(`[aria-label="${target} source"][aria-valuetext="${holds}"]`).waitFor();
        assert.deepEqual(await places(), before);
      }
    }
  });

  await t.test("a module that is found in the matrix is in sight", async () => {
    await page.locator(".matrix").evaluate((it) => it.scrollTo(1e4, 1e4));
    await user.find("Find a module").fill("stage9");
    assert.ok(await user.canReach(user.find("stage9.out output")));
    assert.ok(await user.canReach(user.find("stage9.a control")));
  });
});

test("with fingers", async (t) => {
  const studio = await Studio.playing(t, PIECE);
  const user = await User.at(t, browser, studio, TABLET);
  const { page } = user;
  const placeOf = async (name) => {
    await user.find(name).evaluate((it) => it.scrollIntoView({ block: "center" }));
    return middle(user.find(name));
  };

  await t.test("three fingers turn three knobs, and one Undo takes it all back", async () => {
    const names = ["easel.red", "easel.green", "easel.blue"];
    await placeOf(names[1]);
    const places = await Promise.all(names.map((name) => middle(user.find(name))));
    const fingers = (up) => places.map(([x, y], at) => [x, y - up * (at + 1)]);
    await user.touch(fingers(0));
    for (const [up, values] of [
      [20, [0.4, 0.5, 0.6]],
      [40, [0.5, 0.7, 0.9]],
    ]) {
      await user.touch(fingers(up));
      for (const [at, name] of names.entries()) await studio.expect(name, values[at]);
    }
    await user.touch([]);
    await user.find("Undo").click();
    for (const name of names) await studio.expect(name, 0.3);
  });

  await t.test("a switch is flipped, once, while another finger holds a knob", async () => {
    const knob = await placeOf("easel.red");
    const lamp = await middle(user.find("easel.select_red"));
    await user.touch([knob], [knob, lamp], []);
    await studio.expect("easel.select_red", 0);
    await user.find("Undo").click();
    await studio.expect("easel.select_red", 1);
  });

  await t.test("a swipe from a push button scrolls, and a finger that rests presses", async () => {
    const from = await placeOf("easel.clear");
    await changesNothing(user, () => user.scroll(".rack", from, [0, -120]));
    await user.touch([await placeOf("easel.clear")]);
    await studio.expect("easel.clear", 1);
    await user.touch([]);
    await studio.expect("easel.clear", 0);
  });

  await t.test("a double tap on a jack leaves its list open", async () => {
    const [x, y] = await placeOf("level.in");
    const screen = await page.context().newCDPSession(page);
    const start = Date.now() / 1000;
    const tap = async (timestamp) => {
      const send = (type, touchPoints) =>
        screen.send("Input.dispatchTouchEvent", { type, touchPoints, timestamp });
      await send("touchStart", [{ x, y }]);
      await send("touchEnd", []);
    };
    await changesNothing(user, async () => {
      await tap(start);
      await user.dialog.waitFor();
      await tap(start + 0.15);
    });
    assert.ok(await user.find("Source for level.in").isVisible());
    await page.keyboard.press("Escape");
  });

  await t.test("a swipe from a switch of the matrix scrolls, either way", async () => {
    await user.press("Matrix");
    for (const by of [
      [-120, 0],
      [0, -120],
    ]) {
      await page.locator(".matrix").evaluate((it) => it.scrollTo(0, 0));
      const from = await user.crossing("easel.out", "level.in");
      await changesNothing(user, () => user.scroll(".matrix", from, by));
    }
  });

  await t.test("a finger that has rested on it slides it, and a tap pulls the cable", async () => {
    await page.locator(".matrix").evaluate((it) => it.scrollTo(0, 0));
    const to = await user.crossing("easel.monitor", "level.in");
    await user.touch([await user.crossing("easel.out", "level.in")]);
    await page.locator(".slide.held").waitFor();
    await user.touch([to], []);
    await page.locator('[aria-label="level.in source"][aria-valuetext="easel.monitor"]').waitFor();
    await user.touch([await user.crossing("wave.ramp", "level.pedestal")], []);
    await studio.expect("level.pedestal", undefined, "cable");
  });
});
