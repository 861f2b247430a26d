// From an empty patch to a saved piece, with nothing but the mouse.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { eventually, Studio } from "./studio.js";
import { gray, launch, User } from "./user.js";

const browser = await launch();
after(() => browser.close());

const EMPTY = `# For the opening night.
format = 1

# Trimmed for the projector in the hall.
[out]
chroma = 1.0 # no more, or the reds bleed
`;

/** The colorizer adds its colour's Cb and Cr to a gray level. In BT.601, red has 0.299 of luma. */
function reddened(level, red) {
  const rest = level - 0.299 * red;
  return [rest + red, rest, rest].map((part) => 255 * part);
}

/**
 * A ramp shows above the clip and black below, and the colorizer adds 0.4 of red to both. A square
 * wave of 5 V at an amount of 0.2 moves the clip from 0.5 to 0.6 and 0.4.
 */
async function seesThePiece(user) {
  const keyedOut = (x) => [x, 0.5, [reddened(0, 0.4)[0], 0, 0]];
  const keyedIn = (x) => [x, 0.5, reddened(x, 0.4)];
  await user.sees("Program", keyedOut(0.35), keyedIn(0.45), keyedIn(0.55), keyedIn(0.65));
  await user.sees("Program", keyedOut(0.35), keyedOut(0.45), keyedOut(0.55), keyedIn(0.65));
}

test("a keyed, colorized, modulated picture is built, saved, and found after a restart", async (t) => {
  const studio = await Studio.playing(t, EMPTY);
  const user = await User.at(t, browser, studio);

  await user.sees("Program", [0.65, 0.5, [0, 0, 0]]);

  await user.add("bars");
  await user.find("bars.pattern").selectOption("ramp");
  await user.find("Put bars on the program").click();
  await user.sees("Program", [0.35, 0.5, gray(0.35)]);
  await user.add("keyer");
  await user.plug("keyer.a", "bars.out");
  await user.add("colorizer");
  await user.drag("colorizer.red1", 0.4);

  await user.press("Matrix");
  await user.page.mouse.click(...(await user.crossing("keyer.out", "colorizer.in1")));
  await studio.expect("colorizer.in1", "keyer.out", "cable");
  await user.page.mouse.click(...(await user.crossing("colorizer.out", "out.in")));
  await user.press("Modules");

  await user.add("oscillator");
  await user.find("oscillator.square").waitFor();
  await user.find("keyer.clip").click();
  await user.plug("Control voltage", "oscillator.square");
  await user.drag("Amount", -0.2);
  await seesThePiece(user);

  await user.page.getByText("not saved").waitFor();
  await user.press("Save");
  await user.page.getByText("Saved to").waitFor();
  const played = await studio.command({ command: "patch" });

  await studio.stop();
  await user.page.getByText("The studio is not answering").waitFor();
  await studio.start();
  // The page finds the new studio by itself. To see both places of the key takes a new picture.
  await user.isConnected();
  await seesThePiece(user);
  await user.reads("colorizer.red1", "0.40");
  const byName = ({ modules }) => Object.fromEntries(modules.map((one) => [one.name, one]));
  assert.deepEqual(byName(await studio.command({ command: "patch" })), byName(played));
  await eventually(async () => assert.equal(await user.page.getByText("not saved").count(), 0));

  const saved = studio.read("patches/piece.toml");
  for (const line of EMPTY.split("\n")) assert.ok(saved.includes(line), `${line} in ${saved}`);
});
