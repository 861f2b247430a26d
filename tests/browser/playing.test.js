// Knobs, switches, typing, the pen and the monitors.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { eventually, Studio } from "./studio.js";
import { gray, launch, middle, User } from "./user.js";

const browser = await launch();
after(() => browser.close());

const LEVEL = `
main_controls = [{ label = "<b>Level", target = "level.gain", fallback = "cc 7" }]
[level]
type = "vca"
[wave]
type = "oscillator"
phase = { midi = "cc 74" }
[out]
in = "level"
`;

test("knobs and switches, in two browsers", async (t) => {
  const studio = await Studio.playing(t, LEVEL);
  const user = await User.at(t, browser, studio);
  const tablet = { viewport: { width: 768, height: 1024 }, hasTouch: true, isMobile: true };
  const tabletUser = await User.at(t, browser, studio, tablet);
  const { keyboard, mouse } = user.page;
  const knob = user.find("level.pedestal");
  const shows = async (value, text) => {
    await studio.expect("level.pedestal", value);
    for (const one of [user, tabletUser]) await one.reads("level.pedestal", text);
  };

  await t.test("a drag turns a knob, and is one step to undo", async () => {
    await user.drag("level.pedestal", 0.3);
    await shows(0.6, "0.60");
    await tabletUser.sees("Program", [0.5, 0.5, gray(0.6)]);
    await tabletUser.find("Undo").tap();
    await shows(0, "0.00");
    await keyboard.press("Control+Shift+Z");
    await shows(0.6, "0.60");
  });

  await t.test("the wheel turns it by 2% a notch", async () => {
    await knob.hover();
    await mouse.wheel(0, 100);
    await shows(0.56, "0.56");
  });

  await t.test("keys turn it by 1%, 10% and 0.1%, and to its end", async () => {
    for (const key of ["ArrowUp", "PageDown", "Shift+ArrowLeft"]) await knob.press(key);
    await shows(0.378, "0.38");
    await knob.press("Home");
    await shows(-1, "−1.00");
  });

  await t.test("a typed value is taken, and nonsense is refused", async () => {
    await keyboard.type("0,25\n");
    await shows(0.25, "0.25");
    await user.find("level.pedestal value").fill("loud");
    await keyboard.press("Enter");
    await user.page.getByText("Type a number from -1 to 1").waitFor();
    await shows(0.25, "0.25");
  });

  await t.test("a double click resets it", async () => {
    await knob.dblclick();
    await shows(0, "0.00");
  });

  await t.test("two fingers turn two knobs", async () => {
    const places = [
      await middle(tabletUser.find("level.pedestal")),
      await middle(tabletUser.find("level.gain")),
    ];
    const screen = await tabletUser.page.context().newCDPSession(tabletUser.page);
    const touch = (type, points) =>
      screen.send("Input.dispatchTouchEvent", { type, touchPoints: points });
    const fingers = (down) => places.map(([x, y], id) => ({ id, x, y: y + down }));
    await touch("touchStart", fingers(0));
    await touch("touchMove", fingers(50));
    await touch("touchEnd", []);
    await shows(-0.5, "−0.50");
    await studio.expect("level.gain", 0);
  });

  await t.test("a turn from outside shows on both pages", async () => {
    await studio.command({ command: "turn", target: "level.pedestal", to: 0.75 });
    await shows(0.75, "0.75");
  });

  await t.test("a frequency is typed with its unit, or locked to the raster", async () => {
    await user.find("wave.frequency").focus();
    await keyboard.type("15.7 kHz\n");
    await studio.expect("wave.frequency", 15700);
    await keyboard.type("8/width\n");
    await tabletUser.reads("wave.frequency", "8/w");
    // The menu works from the value that its own browser has heard.
    await user.reads("wave.frequency", "8/w");
    await user.find("Cycles per").selectOption("second");
    await tabletUser.reads("wave.frequency", "8 Hz");
  });

  await t.test("a switch and a new module show in the other browser", async () => {
    await user.press("negative");
    await tabletUser.page.locator('[aria-pressed="true"]:text-is("negative")').waitFor();
    await tabletUser.add("mixer");
    await user.reads("mixer.gain", "1.00");
  });

  await t.test("a main control shows its label as text, and what plays it", async () => {
    await user.find("level.gain").click();
    await user.page.getByText("<b>Level: knob1 or cc 7").waitFor();
    await user.find("level.pedestal").click();
    await user.page.getByText("Main control", { exact: true }).waitFor({ state: "hidden" });
  });

  await t.test("a MIDI control is shown and forgotten, and Learn says why it cannot", async () => {
    await user.find("wave.phase").click();
    await user.find("MIDI learn").getByText("cc 74").waitFor();
    await user.find("Forget the MIDI control").click();
    await studio.expect("wave.phase", undefined, "midi");
    await user.press("Learn");
    await user.page.getByText("This studio has no MIDI").waitFor();
  });
});

const PEN_AND_TEXT = `
[easel]
type = "cartograph"
pen_width = 12
[titles]
type = "text"
[out]
in = "easel"
`;

test("the pen and the typewriter", async (t) => {
  const studio = await Studio.playing(t, PEN_AND_TEXT);
  const user = await User.at(t, browser, studio);
  const { x, y, width, height } = await user.page.locator(".large .screen").boundingBox();
  const { mouse } = user.page;
  const at = (across, down) => [x + across * width, y + down * height];

  await t.test("strokes and dots land where they are drawn, and are not joined", async () => {
    // The test waits for the picture, as a busy machine may skip any number of fields.
    await mouse.move(...at(0.1, 0.2));
    await mouse.down();
    await user.sees("Program", [0.1, 0.2, gray(1)]);
    await mouse.move(...at(0.5, 0.2));
    await user.sees("Program", [0.3, 0.2, gray(1)]);
    await mouse.up();
    await studio.expect("easel.down", 0);
    await studio.drawsAField();
    await mouse.move(...at(0.9, 0.6));
    await mouse.down();
    await user.sees("Program", [0.9, 0.6, gray(1)], [0.7, 0.4, gray(0)], [0.3, 0.8, gray(0)]);
    await mouse.up();
    await studio.expect("easel.down", 0);
  });

  await t.test("a push button acts, and comes back up", async () => {
    await user.find("easel.clear").hover();
    await mouse.down();
    await user.sees("Program", [0.3, 0.2, gray(0)]);
    await mouse.up();
    await studio.expect("easel.clear", 0);
  });

  await t.test("words go to the chosen page, and too many are refused but kept", async () => {
    await user.press("3", user.find("titles pages"));
    const page = user.find("titles.page3");
    await page.pressSequentially('"Hi"\n\\');
    await studio.expect("titles.page3", '"Hi"\n\\');
    await user.press("Show this page");
    await user.reads("titles.page", "3");
    const tooMany = "word\n".repeat(20);
    await page.fill(tooMany);
    await user.page.locator(".pages .refusal:not(:empty)").waitFor();
    assert.equal(await page.inputValue(), tooMany);
    await studio.expect("titles.page3", '"Hi"\n\\');
  });
});

const WIRES = `
[level]
type = "vca"
pedestal = { knob = 0.25, cv = "steady", amount = 1 }
[steady]
type = "cv_mixer"
bias = 2.5
[pattern]
type = "bars"
pattern = "ebu"
[out]
in = "level"
offset = { cv = "audio.left" }
[audio]
left = "tone"
[tone]
type = "oscillator"
`;

test("the monitors", async (t) => {
  const studio = await Studio.playing(t, WIRES);
  const user = await User.at(t, browser, studio);
  const yellowBar = [3 / 16, 0.5, [191, 191, 0]];

  await t.test("a mark shows where modulation has moved a knob", async () => {
    // 2.5 V adds a quarter of the range. That makes 0.75, which is 7/8 of a sweep of 270°.
    const mark = user.find("level.pedestal").locator(".marked .mark");
    await eventually(async () => {
      const degrees = Number(/[\d.]+/.exec(await mark.getAttribute("transform")));
      assert.ok(Math.abs(degrees - 101.25) < 0.5, `${degrees}°`);
    });
  });

  await t.test("only the modules that make the picture have their lamps lit", async () => {
    const lit = await user.page
      .locator(".on-air")
      .evaluateAll((all) => all.map((one) => one.ariaLabel));
    assert.deepEqual(lit, ["level", "steady", "out"]);
  });

  await t.test("a voltage shows as a trace, and a picture as a picture", async () => {
    await user.find("steady.out").click();
    await user.find("Wire").getByText("2.5 V").waitFor();
    await user.find("pattern.out").click();
    await user.sees("Wire", yellowBar);
  });

  await t.test("a preview shows what it is given", async () => {
    await user.find("Show on preview 3").click();
    await user.sees("Preview 3", yellowBar);
    await user.sees("Program", [0.5, 0.5, gray(0.75)]);
  });

  await t.test("each scope measures the program on A, and the chosen wire on B", async () => {
    // Flat gray is one line or one dot. Bars light more of the screen.
    const lit = (name) =>
      user.find(`${name} picture`).evaluate((canvas) => {
        const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
        copy.drawImage(canvas, 0, 0);
        const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
        return data.filter((green, at) => at % 4 === 1 && green > data[at - 1] + 40).length;
      });
    for (const name of ["Waveform", "Vector"]) {
      const onA = await eventually(async () => (await lit(name)) || assert.fail("no trace"));
      await user.press("B", user.find(name));
      await eventually(async () => assert.ok((await lit(name)) > 2 * onA));
    }
  });
});
