// Writing a formula on the page.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { eventually, Studio } from "./studio.js";
import { gray, launch, User } from "./user.js";

const browser = await launch();
after(() => browser.close());

test("the formula's editor", async (t) => {
  const studio = await Studio.playing(t, '[f]\ntype = "formula"\n[out]\nin = "f"\n');
  const user = await User.at(t, browser, studio);
  const panel = user.find("f");
  const [mark, reason] = [panel.locator("mark"), panel.locator("[role=alert]:visible")];
  const halves = () => user.sees("Program", [0.25, 0.5, gray(0)], [0.75, 0.5, gray(1)]);

  await t.test("what is typed plays at once", async () => {
    await user.find("f.luma").pressSequentially("x > 0");
    await halves();
    await reason.waitFor({ state: "detached" });
  });

  await t.test("a mistake is marked in place while the last good formula plays on", async () => {
    for (const [formula, marked, words] of [
      ["# 🙂 <b>\nw = 2 # wide\n𝑟 = 1; sine(x * w)", "sine", /Did you mean sin\?/],
      ["(x + 1", "(", /never closed/],
      ["x <= <= 1", "<=", /value is missing/],
      ["x *", " ", /missing at the end/],
    ]) {
      await user.find("f.luma").fill(formula);
      await eventually(async () => assert.match(await reason.textContent(), words));
      assert.equal(await mark.textContent(), marked);
      assert.equal(await panel.locator("pre").first().textContent(), `${formula} `);
      assert.equal(await user.find("f.luma").inputValue(), formula);
    }
    await studio.expect("f.luma", "x > 0");
    await halves();
  });

  await t.test("a name from the list goes in at the caret, and mends it", async () => {
    await panel.locator("summary").click();
    await user.press("y", panel);
    await studio.expect("f.luma", "x *y");
    await mark.waitFor({ state: "detached" });
    await user.find("f.luma").selectText();
    await user.press("abs(v)", panel);
    await studio.expect("f.luma", "abs(x *y)");
  });

  await t.test(
    "colour takes the place of gray only when asked, and Undo brings that back",
    async () => {
      await user.press("colour", panel);
      await user.find("f.red").fill("1");
      await reason.waitFor();
      await studio.expect("f.luma", "abs(x *y)");
      await user.press("Use this in place of luma", panel);
      await user.sees("Program", [0.5, 0.5, [255, 0, 0]]);
      await studio.command({ command: "undo" });
      await user.find("f.luma").waitFor();
      assert.equal(await user.find("f.luma").inputValue(), "abs(x *y)");
    },
  );
});
