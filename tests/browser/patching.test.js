// The matrix, modules, scenes and files.

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { eventually, Studio } from "./studio.js";
import { Artist, gray, launch } from "./user.js";

const browser = await launch();
after(() => browser.close());

const CHAIN = Array.from({ length: 40 }, (_, at) => {
  return `[stage${at}]\ntype = "keyer"\na = "${at ? `stage${at - 1}` : "in.a"}"\n`;
}).join("");

test("the matrix, with forty modules", async (t) => {
  const studio = await Studio.playing(t, CHAIN);
  const artist = await Artist.at(t, browser, studio);
  const { page } = artist;
  const slides = () => page.locator(".slide").count();
  const holds = async (target, wire) => {
    await studio.expect(target, wire, "cable");
    const slide = artist.find(`${target} source`);
    await slide.and(page.locator(`[aria-valuetext="${wire ?? "none"}"]`)).waitFor();
  };
  await artist.press("Matrix");

  await t.test("an input has one source, which a click, a slide or a key changes", async () => {
    await page.mouse.click(...(await artist.crossing("stage35.key", "stage38.a")));
    await holds("stage38.a", "stage35.key");
    const to = await artist.crossing("stage36.out", "stage38.a");
    await artist.stroke(await artist.crossing("stage35.key", "stage38.a"), to);
    await holds("stage38.a", "stage36.out");
    await page.keyboard.press("ArrowDown");
    await holds("stage38.a", "stage36.key");
    await page.mouse.click(...(await artist.crossing("stage36.key", "stage38.a")));
    await holds("stage38.a", undefined);
  });

  await t.test("folding leaves the cables, and unfolding shows the knobs", async () => {
    const before = await slides();
    await artist.press("Fold all");
    assert.ok((await slides()) <= before - 40 * 2, "each keyer folds B and C away");
    await holds("stage20.a", "stage19.out");
    await artist.find("stage20 inputs").click();
    await page.mouse.click(...(await artist.crossing("stage3.out", "stage20.clip")));
    await holds("stage20.clip", "stage3.out");
  });

  await t.test("a search leaves a module and the inputs that it feeds", async () => {
    await artist.find("Find a module").fill("stage12");
    const left = await page.locator(".slide").evaluateAll((all) => all.map((one) => one.ariaLabel));
    assert.deepEqual(left, ["stage12.a source", "stage13.a source"]);
  });
});

const HOSTILE = '<img src=x onerror="document.body.remove()"></b><script>1</script>';
const PIECE = `# ${HOSTILE}
title = '${HOSTILE}'
[level]
type = "vca"
pedestal = 0.5
[out]
in = "level"
`;

test("modules, scenes and files", async (t) => {
  const studio = await Studio.playing(t, PIECE);
  const artist = await Artist.at(t, browser, studio);
  const { page } = artist;
  const recordings = () => readdirSync(join(studio.folder, "recordings"));

  await t.test("markup in a title or a comment shows as text", async () => {
    assert.equal(await page.locator(".title b").textContent(), HOSTILE);
    await artist.press("Patches");
    const card = artist.dialog.locator(".card").first();
    await card.waitFor();
    assert.deepEqual(await card.locator("b, span").allTextContents(), [HOSTILE, HOSTILE]);
    assert.equal(await page.locator("body img, body script").count(), 0);
    await page.keyboard.press("Escape");
  });

  await t.test("a module is renamed, duplicated, removed and brought back", async () => {
    await artist.find("level module").click();
    await artist.press("Rename");
    await artist.answer("out", "Rename");
    await artist.dialog.locator(".refusal:not(:empty)").waitFor();
    await artist.answer("Warm glow", "Rename");
    await studio.expect("out.in", "warm-glow.out", "cable");
    await artist.press("Duplicate");
    await artist.reads("warm-glow2.pedestal", "0.50");
    await artist.press("Remove");
    await artist.find("warm-glow2").waitFor({ state: "detached" });
    await artist.find("Undo").click();
    await artist.reads("warm-glow2.pedestal", "0.50");
  });

  await t.test("a scene is stored, recalled and deleted", async () => {
    await artist.find("Store a scene").click();
    await artist.answer("calm", "Store");
    await artist.drag("warm-glow.pedestal", -0.5);
    await studio.expect("warm-glow.pedestal", -0.5);
    await artist.press("calm");
    await artist.reads("warm-glow.pedestal", "0.50");
    await artist.find("Edit scenes").click();
    await artist.find("Delete calm").click();
    await page.getByText("calm").first().waitFor({ state: "detached" });
  });

  await t.test("a still and a recording go to the recording folder", async () => {
    await artist.press("Still");
    await page.getByText("The still is in").waitFor();
    await artist.find("Record").click();
    await artist
      .find("Record")
      .getByText(/0:\d\d/)
      .waitFor();
    await artist.find("Record").click();
    await page.getByText("The recording is in").waitFor();
    assert.deepEqual(
      recordings()
        .map((name) => name.split(".").at(-1))
        .sort(),
      ["mkv", "png"],
    );
  });

  await t.test(
    "a shipped patch is saved under a name, and over another only if wanted",
    async () => {
      await artist.press("Patches");
      await artist.find("Search", artist.dialog).fill("welcome");
      await artist.dialog.getByText("needing no camera").waitFor();
      await artist.find("Welcome to Owego").click();
      await artist.reads("tide.frequency", "0.043 Hz");
      await artist.press("Save");
      await artist.answer("Piece", "Save");
      await artist.press("Cancel");
      await artist.answer("my welcome", "Save");
      await eventually(() => assert.match(studio.read("patches/my-welcome.toml"), /^# Two woven/));
      assert.equal(studio.read("patches/piece.toml"), PIECE);
    },
  );

  await t.test("a patch that needs a camera says so, before and after it is opened", async () => {
    await artist.press("Patches");
    await artist.find("Colorize", artist.dialog).getByText("needs input a").click();
    await artist.find("Program").getByText("No camera on in.a").waitFor();
  });

  await t.test("every type of module has a panel, with all its controls", async () => {
    await artist.press("Patches");
    await artist.press("New empty patch");
    await page.getByText("An empty rack").waitFor();
    const { types } = await (await fetch(`http://${studio.address}/api/modules`)).json();
    const wanted = {};
    const add = async ({ type, controls }) => {
      const name = await studio.command({ command: "add", type });
      wanted[name] = controls.filter(({ kind }) => kind !== "text").length;
    };
    await Promise.all(types.filter((one) => !one.built_in).map(add));
    const cells = (panels) =>
      panels.map((one) => [one.ariaLabel, one.querySelectorAll(".cell").length]);
    await eventually(async () => {
      const found = await page.locator(".panel").evaluateAll(cells);
      assert.deepEqual(Object.fromEntries(found.filter(([name]) => name in wanted)), wanted);
    });
  });
});

test("the link with the token opens the page, and the bare address does not", async (t) => {
  const studio = await Studio.playing(t, PIECE, "--panel-token");
  const artist = await Artist.at(t, browser, studio);
  await artist.drag("level.pedestal", -0.1);
  await artist.sees("Program", [0.5, 0.5, gray(0.3)]);
  assert.equal((await fetch(`http://${studio.address}/`)).status, 401);
});
