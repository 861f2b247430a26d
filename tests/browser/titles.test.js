// What goes on air from the keyboard and the pen, and what the page says when it cannot.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { Studio } from "./studio.js";
import { gray, launch, User } from "./user.js";

const browser = await launch();
after(() => browser.close());

test("pages of titles", async (t) => {
  const studio = await Studio.playing(t, "");
  const user = await User.at(t, browser, studio);
  const { page } = user;
  const open = (name) => studio.command({ command: "open", name, shipped: true });
  const turnTo = (number) => user.press(String(number), user.find("text pages"));
  const draft = page.getByText("not on air, or saved, until you send them");
  await open("titles");

  await t.test("words for a page that would come round wait until they are sent", async () => {
    await turnTo(1);
    await user.find("text.page1").pressSequentially("Next");
    await draft.waitFor();
    await turnTo(0);
    await user.find("text.page0").fill("Now");
    await studio.expect("text.page0", "Now");
    await studio.expect("text.page1", "");
    await turnTo(1);
    await user.press("Send");
    await studio.expect("text.page1", "Next");
    await draft.waitFor({ state: "hidden" });
  });

  await t.test("they outlast a visit to another patch, and go on with their page", async () => {
    await turnTo(2);
    await user.find("text.page2").fill("Later");
    await open("crawl");
    await draft.waitFor({ state: "hidden" });
    await open("titles");
    await draft.waitFor();
    await user.press("Show this page");
    await studio.expect("text.page", 2);
    await studio.expect("text.page2", "Later");
  });

  await t.test("a page whose words are refused is not shown, and keeps them", async () => {
    const tooLong = "x".repeat(25);
    await turnTo(3);
    await user.find("text.page3").fill(tooLong);
    await user.press("Show this page");
    await page.locator(".pages .refusal:not(:empty)").waitFor();
    await turnTo(0);
    await user.find("text.page0").fill("Past");
    await studio.expect("text.page0", "Past");
    await studio.expect("text.page", 2);
    await turnTo(3);
    assert.equal(await user.find("text.page3").inputValue(), tooLong);
  });

  await t.test("letters that the font lacks are named", async () => {
    const warning = page.locator(".pages .warning");
    await turnTo(2);
    await user.find("text.page2").fill("Café 東京 👍🏽 東");
    await warning.getByText("The font has no 東 京 👍🏽, and").waitFor();
    await user.find("text.page2").fill("{flash}Cafe\u0301\nNew York");
    await warning.waitFor({ state: "hidden" });
  });
});

test("a pen that cables move says so, and can be taken in hand", async (t) => {
  const studio = await Studio.playing(t, "");
  const user = await User.at(t, browser, studio);
  await studio.command({ command: "open", name: "rose-window", shipped: true });
  await studio.command({
    command: "set",
    assignments: ["window.pen_width=12", 'out.in="window.outline"'],
  });
  await user.find("Pen of window").waitFor();
  const { x, y, width, height } = await user.page.locator(".large .screen").boundingBox();
  const at = (across, down) => [x + across * width, y + down * height];

  await user.stroke(at(0.2, 0.3), at(0.4, 0.3));
  await user.page.getByText("follows the cables on its controls x, y and down").waitFor();
  await user.press("Unplug them and draw");
  await studio.expect("window.auto", 0);
  await studio.expect("window.x", 0);
  await user.find("Undo").click();
  await studio.expect("window.auto", 1);
  await studio.expect("window.x", "x.out", "cable");
  await user.find("Redo").click();
  await user.page.locator('.cell:not(.cabled) [aria-label="window.x"]').waitFor();

  await user.page.mouse.move(...at(0.1, 0.3));
  await user.page.mouse.down();
  await user.sees("Program", [0.1, 0.3, gray(1)]);
  await user.page.mouse.move(...at(0.6, 0.3));
  await user.sees("Program", ...[0.2, 0.3, 0.4, 0.5].map((across) => [across, 0.3, gray(1)]));
  await user.page.mouse.up();
});
