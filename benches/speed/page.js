// The browser's part of panel.rs. It reads a link, plays one view of the page, and prints what it saw
// as JSON: `node page.js workbench|perform MILLISECONDS MOVES`.

import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { launch } from "../../tests/browser/user.js";

const [view, ...numbers] = process.argv.slice(2);
const [countingMs, moves] = numbers.map(Number);

const KNOB = "out.pedestal";
/** As many as a piece has. `out.phase` is modulated, so its mark keeps moving. */
const MAIN_CONTROLS = [KNOB, "out.phase", "out.gain", "out.chroma", "slow.frequency", "out.bypass"];

/** Runs in the page. A picture counts once the browser begins a frame that has it. */
function spy() {
  const { prototype } = ImageBitmapRenderingContext;
  const transfer = prototype.transferFromImageBitmap;
  const fresh = new Set();
  const seen = { counts: {}, onProgram() {} };
  prototype.transferFromImageBitmap = function (picture) {
    transfer.call(this, picture);
    const { canvas } = this;
    if (fresh.has(canvas)) return;
    fresh.add(canvas);
    requestAnimationFrame(() => {
      fresh.delete(canvas);
      seen.counts[canvas.ariaLabel] = (seen.counts[canvas.ariaLabel] ?? 0) + 1;
      if (canvas.ariaLabel === "Program picture") seen.onProgram(canvas);
    });
  };
  addEventListener("keydown", (event) => (seen.pressed = event.timeStamp), { capture: true });
  window.seen = seen;
}

/** Runs in the page. */
async function rates(milliseconds) {
  const [start, counts] = [performance.now(), {}];
  window.seen.counts = counts;
  await new Promise((resolve) => setTimeout(resolve, milliseconds));
  const rate = (name) => (1000 * (counts[`${name} picture`] ?? 0)) / (performance.now() - start);
  return { program: rate("Program"), preview: rate("Preview 1") };
}

/** Runs in the page. Times from the next key until the middle of the program is white, or black. */
function expect(isWhite) {
  const { seen } = window;
  const probe = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  seen.pressed = undefined;
  seen.delay = new Promise((resolve) => {
    seen.onProgram = (canvas) => {
      if (seen.pressed === undefined) return;
      probe.drawImage(canvas, -canvas.width / 2, -canvas.height / 2);
      if (probe.getImageData(0, 0, 1, 1).data[1] > 128 !== isWhite) return;
      seen.onProgram = () => {};
      resolve(performance.now() - seen.pressed);
    };
  });
}

const browser = await launch();
const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
await page.addInitScript(spy);
console.log("ready");
const link = (await text(process.stdin)).trim();
const tell = (data) => page.request.post(`${link}api/command`, { data });
await page.goto(`${link}#${view}`);
if (view === "perform") {
  for (const target of MAIN_CONTROLS)
    await tell({ command: "main_control", target, label: target });
} else {
  await page.locator('[aria-label="switch.out"]').click();
}
await page.locator(`[aria-label="${KNOB}"]:visible`).focus();
const monitors = view === "perform" ? 1 : 8;
await page.waitForFunction((all) => Object.keys(window.seen.counts).length === all, monitors);
const stopped = page.locator(".app[inert]").waitFor({ timeout: 0 });
const seen = { ...(await page.evaluate(rates, countingMs)), delays: [] };

for (let move = 0; move < moves; move++) {
  await page.evaluate(expect, move % 2 === 0);
  await sleep(Math.random() * 34);
  await page.keyboard.press(move % 2 === 0 ? "End" : "Home");
  // On a slow machine the run may end before the moves do.
  const delay = await Promise.race([page.evaluate(() => window.seen.delay), stopped]);
  if (delay === undefined) break;
  seen.delays.push(delay);
}
// The studio may have stopped by now.
await tell({ command: "turn", target: KNOB, to: 0 }).catch(() => {});
console.log(JSON.stringify(seen));
await stopped;
await browser.close();
