// A whole show, put together and played on the page at each size of screen. It is checked in the
// frames that went out, and its take must give the same frames again.

import assert from "node:assert/strict";
import { closeSync, openSync, readSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { Studio } from "./studio.js";
import { gray, launch, middle, User } from "./user.js";

const browser = await launch();
after(() => browser.close());

const TOUCH = { hasTouch: true, isMobile: true };
const SCREENS = {
  laptop: { viewport: { width: 1280, height: 800 } },
  tablet: { viewport: { width: 768, height: 1024 }, ...TOUCH },
  phone: { viewport: { width: 390, height: 664 }, ...TOUCH },
};

const OPENING = `title = "Opening"
main_controls = [{ label = "Light", target = "out.pedestal", range = [0.2, 0.4] }]
out = { in = 0.0, pedestal = 0.2 }
scenes.noon = { morph = 0.6, out.pedestal = 0.6 }
`;
const MIDDLE = 'title = "Middle"\nout.in = 0.9\n';
/** It is 0.25 where the picture is measured. */
const FINALE = 'title = "Finale"\nout.in = "bars"\nbars = { type = "bars", pattern = "ramp" }\n';

/** NTSC as UYVY, and the luma a quarter of the way along a middle row. */
const FRAME_BYTES = 720 * 480 * 2;
const MEASURED_BYTE = (240 * 720 + 180) * 2 + 1;
/** A morph or a dissolve of 0.6 s has 18 frames. A knob's own smoothing takes one or two. */
const FEWEST_STEPS = 6;
/** A button takes two taps that are closer than this for one. */
const DOUBLE_TAP_MS = 400;

function* frames(path) {
  const [file, frame] = [openSync(path), Buffer.alloc(FRAME_BYTES)];
  try {
    while (readSync(file, frame) > 0) yield frame;
  } finally {
    closeSync(file);
  }
}

/** Gives a function that goes on to the next frame at a level, and gives the levels on the way. */
function follow(levels) {
  let at = 0;
  return (wanted) => {
    const start = at;
    const isThere = (level) => Math.abs(level - wanted) < 0.006;
    at = levels.findIndex((level, index) => index >= start && isThere(level));
    assert.ok(at >= 0, `no ${wanted} after frame ${start} of ${levels.map((it) => it.toFixed(2))}`);
    return [...new Set(levels.slice(start, at))].slice(1);
  };
}

function assertGradual(steps, direction) {
  assert.ok(steps.length >= FEWEST_STEPS, `it went by ${steps}`);
  assert.deepEqual(
    steps,
    [...steps].sort((a, b) => direction * (a - b)),
  );
}

for (const [screen, options] of Object.entries(SCREENS)) {
  test(`a show of three pieces on a ${screen}`, async (t) => {
    const studio = await Studio.playing(t, OPENING);
    studio.write("patches/middle.toml", MIDDLE);
    studio.write("patches/finale.toml", FINALE);
    const user = await User.at(t, browser, studio, options);
    const { page } = user;
    const hit = (locator) => (options.hasTouch ? locator.tap() : locator.click());
    const press = (name) => hit(page.getByRole("button", { name, exact: true }));
    const sees = (level) => user.sees("Program", [0.25, 0.5, gray(level)]);
    const titles = ({ set_list }) => set_list.patches.map(({ title }) => title);

    assert.equal(await user.find("Workbench").isVisible(), screen !== "phone");
    if (screen !== "phone") await press("Perform");
    await press("Make a set list");
    for (const title of ["Opening", "Finale", "Middle"]) {
      await press("Add a piece");
      await hit(user.find(title, user.find("Add a piece")));
      await user.find(`Remove ${title}`).waitFor();
    }
    await press("Move Middle up");
    await user.find("Dissolve time", user.dialog).fill("600 ms");
    await page.keyboard.press("Enter");
    await studio.reports(titles, ["Opening", "Middle", "Finale"]);
    await press("Save set list");
    await page.getByText("The set list is saved").waitFor();
    await press("Close");

    // On the night.
    await studio.restartFromRig("--take", "show.take", "--out", "live.uyvy");
    await page.reload();
    await user.isConnected();
    await user.find("Next piece").getByText("Middle").waitFor();
    for (const name of ["Program picture", "Light", "Next piece", "Freeze", "Blackout"])
      assert.ok(await user.canReach(user.find(name)), `${name} is in reach`);
    await sees(0.2);
    if (options.hasTouch) await user.swipe(await middle(user.find("Light")), [0, -240]);
    else await user.drag("Light", 1.1);
    await sees(0.4);
    await press("noon");
    await page.locator('[aria-label="Light"][aria-valuenow="0.6"]').waitFor();
    await studio.drawsAField();
    await press("Next piece");
    await sees(0.9);
    await studio.reports(({ dissolve }) => dissolve, null);
    await studio.drawsAField();
    await press("Blackout");
    await sees(0);
    await page.getByText("Blacked out").waitFor();
    await sleep(DOUBLE_TAP_MS);
    await press("Blackout");
    await sees(0.9);
    await press("Next piece");
    await sees(0.25);
    await studio.reports(({ dissolve }) => dissolve, null);
    await user.find("Next piece").getByText("End of the list").waitFor();
    await studio.drawsAField();
    await studio.stop("SIGINT");

    await studio.render("--take", "show.take", "--out", "replay.uyvy");
    const replay = frames(join(studio.folder, "replay.uyvy"));
    const levels = [];
    for (const frame of frames(join(studio.folder, "live.uyvy"))) {
      assert.ok(replay.next().value?.equals(frame), `frame ${levels.length} is replayed`);
      levels.push((frame[MEASURED_BYTE] - 16) / 219);
    }
    assert.ok(replay.next().done);

    const goesTo = follow(levels);
    goesTo(0.2);
    goesTo(0.4);
    assertGradual(goesTo(0.6), 1);
    assertGradual(goesTo(0.9), 1);
    goesTo(0);
    goesTo(0.9);
    assertGradual(goesTo(0.25), -1);
  });
}
