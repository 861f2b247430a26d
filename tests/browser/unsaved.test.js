// Work that was never saved, and how the page gives it back.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { eventually, Studio } from "./studio.js";
import { gray, launch, User } from "./user.js";

const browser = await launch();
after(() => browser.close());

const DRAWING = 'title = "Map"\nmap = { type = "cartograph", pen_width = 12 }\nout.in = "map"\n';
const [UPPER, LOWER] = [0.3, 0.7];

async function drawAcross(user, down) {
  const { x, y, width, height } = await user.find("Program picture").boundingBox();
  await user.stroke([x + 0.2 * width, y + down * height], [x + 0.8 * width, y + down * height]);
}

const seesLines = (user, upper, lower) =>
  user.sees("Program", [0.3, UPPER, gray(upper)], [0.3, LOWER, gray(lower)]);

test("a stray stroke is undone, and the drawing is offered back after a stop", async (t) => {
  const studio = await Studio.playing(t, DRAWING);
  const user = await User.at(t, browser, studio);
  const offer = user.page.getByRole("button", { name: "Unsaved work" });
  await drawAcross(user, UPPER);
  await drawAcross(user, LOWER);
  await seesLines(user, 1, 1);
  await user.page.getByText("not saved", { exact: true }).waitFor();
  await user.page.keyboard.press("Control+z");
  await seesLines(user, 1, 0);
  await studio.command({ command: "store_scene", name: "finale" });
  assert.equal(await offer.isVisible(), false);

  await studio.stop();
  await studio.start();
  await offer.click();
  await seesLines(user, 0, 0);
  await user.press("Restore", user.dialog);
  await seesLines(user, 1, 0);
  await user.press("Save");
  await user.answer("mine", "Save");
  await offer.waitFor({ state: "hidden" });
  assert.match(studio.read("patches/mine.toml"), /scenes.finale/);
});

test("a copy is discarded only after a question", async (t) => {
  const studio = await Studio.playing(t, DRAWING);
  const user = await User.at(t, browser, studio);
  await user.add("keyer");
  await studio.command({ command: "new" });
  const kept = async () => (await studio.command({ command: "unsaved" })).length;
  await user.page.getByRole("button", { name: "Unsaved work" }).click();
  await user.find("Discard piece").click();
  await user.press("Cancel", user.dialog);
  assert.equal(await kept(), 1);
  await user.find("Discard piece").click();
  await user.press("Discard", user.page.getByRole("dialog", { name: "Discard it?" }));
  await eventually(async () => assert.equal(await kept(), 0));
});

test("after a crash, the page says where the recording is", async (t) => {
  const studio = await Studio.playing(t, "out.in = 0.5");
  const user = await User.at(t, browser, studio);
  const file = await studio.command({ command: "record", on: true });
  await user.page.locator('.record[aria-pressed="true"]').waitFor();
  await eventually(() => assert.ok(studio.record().includes(file)));
  await studio.stop("SIGKILL");
  await studio.start();
  await user.page.locator(".notices").getByText(file).waitFor();
  await user.page.locator(".status").getByText("recording failed").waitFor();
});
