// The workbench on a phone that is held upright.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { Desktop } from "./footage.js";
import { eventually, Studio } from "./studio.js";
import { gray, launch, middle, User } from "./user.js";

const browser = await launch();
after(() => browser.close());

const PHONE = { viewport: { width: 390, height: 664 }, hasTouch: true, isMobile: true };
const PIECE = `
[level]
type = "vca"
[wave]
type = "oscillator"
frequency = { knob = 2, cv = "cv.1" }
[out]
in = "level"
`;

test("the workbench on a phone", async (t) => {
  const studio = await Studio.playing(t, PIECE);
  const seeks = [];
  const relay = (socket) => {
    const server = socket.connectToServer();
    socket.onMessage((text) => {
      const { seek } = JSON.parse(text);
      if (seek !== undefined) seeks.push(Math.round(seek));
      server.send(text);
    });
  };
  const user = await User.at(t, browser, studio, { ...PHONE, relay });
  const { page } = user;
  const boxOf = (view) => page.locator(view).boundingBox();
  await page.keyboard.press("v");

  await t.test("each view has room, and nothing is wider than the screen", async () => {
    for (const [name, view] of [
      ["Rig", ".rig"],
      ["Matrix", ".matrix"],
      ["Modules", ".rack"],
    ]) {
      await user.press(name);
      const { x, width, height } = await boxOf(view);
      assert.ok(height >= 250 && x + width <= 390, `${name} is ${width} by ${height}`);
      const overflow = await page.locator(view).evaluate((it) => it.scrollWidth - it.clientWidth);
      if (name !== "Matrix") assert.equal(overflow, 0);
    }
  });

  await t.test("a knob is turned with the program in sight, and the rack stays put", async () => {
    const before = await boxOf(".rack");
    await user.swipe(await middle(user.find("level.pedestal")), [0, -60]);
    await user.sees("Program", [0.5, 0.5, gray(0.6)]);
    assert.deepEqual(await boxOf(".rack"), before);
    await user.find("wave.frequency").tap();
    assert.deepEqual(await boxOf(".rack"), before);
  });

  await t.test("every tool of the inspector is in reach", async () => {
    for (const name of ["Cycles per", "Control voltage", "Amount", "MIDI learn"])
      assert.ok(await user.canReach(user.find(name)), name);
    const last = page.locator(".inspector button:visible").last();
    await last.scrollIntoViewIfNeeded();
    assert.ok(await user.canReach(last));
  });

  await t.test("a tap on the matrix patches", async () => {
    await user.press("Matrix");
    await page.touchscreen.tap(...(await user.crossing("wave.sine", "level.in")));
    await studio.expect("level.in", "wave.sine", "cable");
  });

  await t.test("a swipe from a clip's scrub bar scrolls, and only one along it winds", async () => {
    await studio.upload(new Desktop(t).clip("wall.mkv", 0.3, 20));
    await studio.command({ command: "input", name: "a", media: "wall.mkv" });
    await studio.command({ command: "transport", input: "a", paused: true, seek: 1 });
    await user.press("Rig");
    const bar = user.find("Scrub input a");
    await bar.waitFor();
    await user.scroll(".rig", await middle(bar), [0, -60]);
    await bar.scrollIntoViewIfNeeded();
    const [[x, y], { width }] = [await middle(bar), await bar.boundingBox()];
    await user.swipe([x + width * 0.3, y], [width * 0.2, 0]);
    await eventually(() => assert.equal(seeks.at(-1), 20));
    assert.ok(Math.min(...seeks) > 14, `it was wound to ${seeks}`);
  });
});
