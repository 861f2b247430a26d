// Plugging things in from the page, on a machine that has no video hardware.

import assert from "node:assert/strict";
import { join } from "node:path";
import { after, test } from "node:test";
import { Desktop, firstColor, probe } from "./footage.js";
import { eventually, Studio } from "./studio.js";
import { gray, launch, User } from "./user.js";

const browser = await launch();
after(() => browser.close());

const MIDDLE = [0.5, 0.5];

/** The shipped colorizer patch makes a gray of 0.55 orange. */
function isOrange([red, green, blue]) {
  assert.ok(red > green + 20 && green > blue + 20, `${[red, green, blue]} is not orange`);
}

async function isLit(user, monitor) {
  const places = [0.2, 0.5, 0.8].flatMap((x) => [0.2, 0.5, 0.8].map((y) => [x, y]));
  await eventually(async () => {
    const codes = (await user.colors(monitor, places)).flat();
    assert.ok(Math.max(...codes) > 60, `${monitor} is black`);
  });
}

test("a clip is dropped, colorized and recorded in PAL, and all is there after a restart", async (t) => {
  const [studio, desktop] = [await Studio.fresh(t), new Desktop(t)];
  const user = await User.at(t, browser, studio);
  const { page } = user;
  const seesOrange = () =>
    eventually(async () => isOrange((await user.colors("Program", [MIDDLE]))[0]));
  const programHeight = () => user.find("Program picture").evaluate(({ height }) => height);

  await user.drop(user.find("Program"), desktop.clip("wall.mkv", 0.55));
  await user.sees("Wire", [...MIDDLE, gray(0.55)]);
  await user.press("Colorize it");
  await seesOrange();

  const ntscHeight = await programHeight();
  await user.press("Rig");
  await user.find("Standard").selectOption({ label: "PAL" });
  await user.find("Timing").getByText("PAL, 720×576").waitFor();
  await eventually(async () => assert.equal(await programHeight(), (ntscHeight * 576) / 480));
  await seesOrange();

  await user.find("Record").click();
  await user
    .find("Record")
    .getByText(/0:(0[1-9]|[1-5]\d)/)
    .waitFor();
  await user.find("Record").click();
  await page.getByText("The recording is in").waitFor();
  await user.press("Media");
  const started = page.waitForEvent("download");
  await user.dialog.getByRole("link", { name: "Download" }).click();
  const download = await started;
  const copy = join(desktop.folder, download.suggestedFilename());
  await download.saveAs(copy);
  const { width, height, r_frame_rate, nb_read_frames } = probe(copy);
  assert.deepEqual([width, height, r_frame_rate], [720, 576, "25/1"]);
  assert.ok(nb_read_frames > 0);
  isOrange(firstColor(copy));
  await page.keyboard.press("Escape");

  await page.getByText("unsaved changes").waitFor();
  await user.press("Save rig");
  await page.getByText("The rig is in").waitFor();
  await page.getByText("unsaved changes").waitFor({ state: "detached" });

  await studio.stop();
  await studio.start();
  // A new page can show nothing that is left over from the old studio.
  await page.reload();
  await user.isConnected();
  await page.locator(".title").getByText("Colorize").waitFor();
  await seesOrange();
  await user.press("Rig");
  await user.find("Input a").getByText("wall.mkv").waitFor();
  await user.sees("Input a", [...MIDDLE, gray(0.55)]);
  assert.equal(await user.find("Standard").inputValue(), "pal");
  await user.press("Media");
  await user.find(`Download ${download.suggestedFilename()}`).waitFor();
});

test("a patch that reads two empty inputs", async (t) => {
  const piece = 'mix = { type = "seg", in1 = "in.a", in2 = "in.b", lever = 0.5 }\nout.in = "mix"';
  const studio = await Studio.playing(t, piece);
  const user = await User.at(t, browser, studio);
  const { page } = user;
  const offer = user.find("Choose a picture");
  const rig = () => studio.command({ command: "rig" });

  await t.test("is black, and can be played, while the offer waits or is declined", async () => {
    await offer.getByText("needs a picture on inputs a and b").waitFor();
    await user.drag("mix.lever", 0.2);
    await studio.expect("mix.lever", 0.7);
    await user.find("Not now", offer).click();
    await offer.waitFor({ state: "hidden" });
    await user.sees("Program", [...MIDDLE, gray(0)]);
    assert.deepEqual((await rig()).inputs, []);
  });

  await t.test("has a notice that leads to the first of them", async () => {
    await user.press("No camera on in.a or in.b");
    await user.find("Input a").and(page.locator(":focus")).waitFor();
    await user.find("Input b").getByText("The patch reads it, and gets black").waitFor();
  });

  await t.test("gets the demo on both with one press", async () => {
    await page.reload();
    await offer.getByRole("button", { name: "Demo" }).click();
    await isLit(user, "Program");
    const plugged = async () => (await rig()).inputs.map(({ name, kind }) => `${name} ${kind}`);
    await eventually(async () => assert.deepEqual(await plugged(), ["a demo", "b demo"]));
    await page.getByText("No camera on").waitFor({ state: "hidden" });
    assert.ok(await offer.isHidden());
  });

  await t.test("has lamps that lead to them, from the keyboard too", async () => {
    await user.find("Status").getByRole("button", { name: "in b" }).press("Enter");
    await user.find("Input b").and(page.locator(":focus")).getByText("Running").waitFor();
    await isLit(user, "Input b");
  });

  await t.test("an option, the references and sound are set from their menus", async () => {
    const onLoss = async () => (await rig()).inputs[1].options.find((it) => it.name === "on_loss");
    await user.find(`${(await onLoss()).label} of input b`).selectOption("bars");
    await eventually(async () => assert.equal((await onLoss()).value, "bars"));
    await user.find("Reference").selectOption({ label: "Input b" });
    await user.find("Reference 2").selectOption({ label: "Input a" });
    await eventually(async () => assert.deepEqual((await rig()).reference, ["b", "a"]));
    await user.find("Reference").selectOption({ label: "Automatic" });
    await user.find("Reference 2").waitFor({ state: "detached" });
    await user.find("Sound in").selectOption({ label: "Off" });
    await eventually(async () => assert.equal((await rig()).sound.in, "off"));
  });

  await t.test("a change of standard from elsewhere reshapes the monitors", async () => {
    const shape = async (monitor) => {
      const { width, height } = await user.find(monitor).locator(".screen").boundingBox();
      return (width / height).toFixed(1);
    };
    const shapes = () => Promise.all(["Program", "Input a"].map(shape));
    assert.deepEqual(await shapes(), ["1.3", "1.3"]);
    await studio.command({ command: "standard", standard: "720p50" });
    await eventually(async () => assert.deepEqual(await shapes(), ["1.8", "1.8"]));
    await eventually(async () => assert.equal(await user.find("Standard").inputValue(), "720p50"));
  });

  await t.test("one is unplugged, and is offered for again", async () => {
    await user.find("Unplug input b").click();
    await user.find("Input b").getByText("Nothing plugged in").waitFor();
    await offer.getByText("needs a picture on input b.").waitFor();
  });

  await t.test("with no desktop, a window gives the reason, and leaves no card", async () => {
    await user.press("Add output");
    await user.find("Window", user.dialog).click();
    await page
      .locator(".notices .fault")
      .getByText(/desktop/)
      .waitFor();
    await studio.drawsAField();
    await user.find("Outputs").getByText("The picture goes only to this page").waitFor();
  });
});

test("sixteen inputs all have their own thumbnails, beside every other monitor", async (t) => {
  const previews = [1, 2, 3, 4].map((number) => `preview.in${number} = "in.a"`).join("\n");
  const [studio, desktop] = [await Studio.playing(t, previews), new Desktop(t)];
  const user = await User.at(t, browser, studio, { viewport: { width: 1440, height: 1400 } });
  const levels = [..."abcdefghijklmnop"].map((name, index) => [name, (index + 1) / 17]);
  for (const [name, level] of levels) {
    const color = `0x${Math.round(255 * level)
      .toString(16)
      .padStart(2, "0")
      .repeat(3)}`;
    await studio.upload(desktop.still(`${name}.png`, color));
    await studio.command({ command: "input", name, media: `${name}.png` });
  }
  await user.press("Rig");
  for (const [name, level] of levels) {
    await user.find(`Input ${name}`).scrollIntoViewIfNeeded();
    await user.sees(`Input ${name}`, [...MIDDLE, gray(level)]);
  }
  assert.ok(await user.page.getByRole("button", { name: "Add input" }).isDisabled());
  assert.equal(await user.page.locator(".notices").textContent(), "");
});
