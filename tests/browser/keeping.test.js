// Slips of the hand that must lose no work.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { eventually, Studio } from "./studio.js";
import { launch, middle, User } from "./user.js";

const browser = await launch();
after(() => browser.close());

const PIECE = `
[level]
type = "vca"
pedestal = { knob = 0.5, cv = "wave.sine", amount = 0.6 }
[wave]
type = "oscillator"
[out]
in = "level"
[scenes]
one.level.gain = 0.1
two.level.gain = 0.2
three.level.gain = 0.3
four.level.gain = 0.4
`;

/** Clicks twice at one place, with the second click after `between` has seen the first act. */
async function doubleClick({ page: { mouse } }, place, between) {
  await mouse.click(...place);
  await between();
  await mouse.down({ clickCount: 2 });
  await mouse.up({ clickCount: 2 });
}

test("scenes, cables and typed values", async (t) => {
  const studio = await Studio.playing(t, PIECE);
  const user = await User.at(t, browser, studio);
  const { page } = user;
  const scenes = () => studio.command({ command: "scenes" });

  await t.test("a scene is stored over another only if that is wanted", async () => {
    const recalled = async (gain) => {
      await studio.command({ command: "scene", name: "one" });
      await studio.expect("level.gain", gain);
    };
    await user.find("Store a scene").click();
    await user.answer("One", "Store");
    await user.press("Cancel");
    await user.dialog.locator(".refusal:not(:empty)").waitFor();
    await recalled(0.1);
    await studio.command({ command: "turn", target: "level.gain", to: 0.9 });
    await user.answer("one", "Store");
    await user.press("Replace");
    await page.locator("dialog").first().waitFor({ state: "detached" });
    await studio.command({ command: "turn", target: "level.gain", to: 0 });
    await recalled(0.9);
  });

  await t.test("a double click on Delete deletes one scene", async () => {
    await user.find("Edit scenes").click();
    const [button, before] = [user.find("Delete two"), await scenes()];
    await doubleClick(user, await middle(button), () => button.waitFor({ state: "detached" }));
    // The studio takes commands in order, so a second deletion would come before this one.
    await user.find("Delete four").click();
    await user.find("Delete four").waitFor({ state: "detached" });
    const kept = before.filter((name) => name !== "two" && name !== "four");
    assert.deepEqual(await scenes(), kept);
    await page.keyboard.press("Escape");
  });

  await t.test("a value that is typed and not yet entered is saved", async () => {
    await user.find("level.gain").focus();
    await page.keyboard.type("0.375");
    await page.keyboard.press("Control+s");
    await page.getByText("Saved to").waitFor();
    assert.match(studio.read("patches/piece.toml"), /^gain = 0\.375$/m);
  });

  await t.test("one that is refused is still said to be, once the rest is saved", async () => {
    await user.find("level.gain value").fill("loud");
    await page.keyboard.press("Control+s");
    await page.getByText("is not a value").waitFor();
    await studio.expect("level.gain", 0.375);
  });

  await t.test("a cable that is pulled out and put back keeps its amount", async () => {
    await user.press("Matrix");
    const slide = user.find("level.pedestal source");
    await user.find("level inputs").click();
    await user.find("wave outputs").click();
    await page.mouse.click(...(await user.crossing("wave.sine", "level.pedestal")));
    await slide.locator(".pin").waitFor({ state: "hidden" });
    await studio.expect("level.pedestal", undefined, "cable");

    // The second click of two falls on the switch, which must not pull the cable out again.
    const crossing = await user.crossing("wave.sine", "level.pedestal");
    await doubleClick(user, crossing, () => slide.locator(".pin").waitFor());
    await page.mouse.click(...(await user.crossing("wave.ramp", "level.gain")));
    await studio.expect("level.gain", 1, "amount");
    const { cable, amount } = await studio.setting("level.pedestal");
    assert.deepEqual([cable, amount], ["wave.sine", 0.6]);
  });
});

test("words that were refused do not follow to another patch, or over newer words", async (t) => {
  const studio = await Studio.playing(t, PIECE);
  const user = await User.at(t, browser, studio);
  const area = user.find("text.page0");
  const open = (name) => studio.command({ command: "open", name, shipped: true });
  const refuse = async () => {
    await area.fill("x".repeat(25));
    await user.page.locator(".pages .refusal:not(:empty)").waitFor();
  };
  const showsItsWords = () =>
    eventually(async () => {
      assert.equal(await area.inputValue(), (await studio.setting("text.page0")).value);
      assert.equal(await user.page.locator(".pages .refusal").textContent(), "");
    });

  await open("crawl");
  await refuse();
  await open("roll");
  await showsItsWords();
  const { value } = await studio.setting("text.page0");
  await area.press("Control+Home");
  await area.press("Delete");
  await studio.expect("text.page0", value.slice(1));

  await refuse();
  await studio.command({ command: "set", assignments: ["text.page0=Newer"] });
  await showsItsWords();
});
