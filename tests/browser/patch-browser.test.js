// Choosing a patch by eye.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { eventually, Studio } from "./studio.js";
import { launch, User } from "./user.js";

const browser = await launch();
after(() => browser.close());

const PIECE = '# Nothing but fog.\ntitle = "Dawn"\nout.in = 0.25\n';

/** The red at the middle of a card's thumbnail. */
function middleOf(card) {
  return card.locator("img").evaluate(async (image) => {
    await image.decode();
    const copy = new OffscreenCanvas(1, 1).getContext("2d");
    copy.drawImage(image, -image.naturalWidth / 2, -image.naturalHeight / 2);
    return copy.getImageData(0, 0, 1, 1).data[0];
  });
}

test("the patch browser", async (t) => {
  const studio = await Studio.playing(t, PIECE);
  studio.write("patches/broken.toml", '[key]\ntype = "keyr"');
  studio.write("patches/dusk #2?.toml", "out.in = 0.75");
  const user = await User.at(t, browser, studio, { viewport: { width: 1280, height: 800 } });
  const { page } = user;
  const card = (name) => user.find(name, user.dialog);
  const search = (words) => user.find("Search", user.dialog).fill(words);
  const shows = (selector, texts) =>
    eventually(async () => {
      assert.deepEqual(await user.dialog.locator(`${selector}:visible`).allTextContents(), texts);
    });
  const showsGray = async (name, level) => {
    const seen = await middleOf(card(name));
    assert.ok(Math.abs(seen - 255 * level) < 5, `${name} has ${seen}`);
  };

  await t.test("has three shelves, and each card has a picture or says why not", async () => {
    await user.press("Patches");
    await shows("h3", ["Your patches", "Pieces", "Lessons from the manual"]);
    await showsGray("Dawn", 0.25);
    await showsGray("dusk #2?", 0.75);
    assert.match(await card("broken").getByText("No picture").getAttribute("title"), /keyr/);
  });

  await t.test(
    "searches names, titles and descriptions, or says that nothing matches",
    async () => {
      for (const [words, title] of [
        ["line-up", "Lining up the monitors"],
        ["DAWN", "Dawn"],
        ["fog nothing", "Dawn"],
      ]) {
        await search(words);
        await shows(".card b", [title]);
      }
      await search("zebra");
      await shows(".body > *", ["Nothing matches."]);
      await page.keyboard.press("Enter");
      await search("cross");
      await card("Cross-fade").waitFor();
      await user.press("Needing no camera");
      await card("Cross-fade").waitFor({ state: "hidden" });
      await card("Cross colour").waitFor();
      await card("Close").click();
    },
  );

  await t.test("Enter opens the first card, which is the one that is called that", async () => {
    await user.press("Patches");
    // Loom is a piece, and so on an earlier shelf, but only mentions the sequencer.
    await search("sequence");
    await shows("h3", ["Lessons from the manual", "Pieces"]);
    assert.equal(await user.dialog.locator(".card b").first().textContent(), "A sequence");
    await page.keyboard.press("Enter");
    await page.locator(".title").getByText("A sequence").waitFor();
    assert.equal(await page.locator("dialog").count(), 0);
  });

  await t.test("a copy of a shipped patch has a heading and a picture of its own", async () => {
    await studio.command({ command: "open", name: "line-up" });
    await studio.command({ command: "save_as", name: "spare" });
    await studio.command({ command: "set", assignments: ["out.in=0.5"] });
    await studio.command({ command: "save_as", name: "line-up" });
    await user.press("Patches");
    await search("lining up the monitors");
    const title = "Lining up the monitors";
    await shows(".card b", [title, `${title} (yours)`, `spare (${title})`]);
    await showsGray(`${title} (yours)`, 0.5);
    assert.equal(await middleOf(card(`spare (${title})`)), await middleOf(card(title)));
    await card("Close").click();
  });

  await t.test("a patch dissolves in by the set list's fade", async () => {
    await studio.command({ command: "set_list", fade: 60 });
    await user.press("Patches");
    await card("Dawn").click();
    await studio.reports(({ dissolve }) => dissolve !== null, true);
  });
});

test("thumbnails are asked for two at a time, only while in view, and again if busy", async (t) => {
  const studio = await Studio.playing(t, PIECE);
  const phone = { viewport: { width: 390, height: 664 }, hasTouch: true, isMobile: true };
  const user = await User.at(t, browser, studio, phone);
  const { page } = user;
  /** Those that are neither answered nor given up, by the patch's name. */
  const held = new Map();
  const nameOf = (request) => new URL(request.url()).pathname.split("/").at(-1);
  await page.route("**/api/thumbnails/*", (route) => held.set(nameOf(route.request()), route));
  page.on("requestfailed", (request) => held.delete(nameOf(request)));
  const holds = (...names) => eventually(() => assert.deepEqual([...held.keys()].sort(), names));

  await user.press("Patches");
  await holds("piece", "stored-outline");
  const { scrollWidth, clientWidth } = await user.dialog
    .locator(".body")
    .evaluate(({ scrollWidth, clientWidth }) => ({ scrollWidth, clientWidth }));
  assert.equal(scrollWidth, clientWidth);

  await user.find("Search", user.dialog).fill("lining up the monitors");
  await holds("line-up");
  const busy = held.get("line-up");
  held.clear();
  await busy.fulfill({ status: 503 });
  await holds("line-up");
  await user.find("Close", user.dialog).click();
  await holds();
});
