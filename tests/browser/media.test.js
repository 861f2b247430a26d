// Clips and stills: dropping them, working them, and all that can go wrong on the way.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { Desktop } from "./footage.js";
import { eventually, Studio } from "./studio.js";
import { gray, launch, middle, User } from "./user.js";

const browser = await launch();
after(() => browser.close());

test("the media folder", async (t) => {
  const [studio, desktop] = [await Studio.playing(t, 'out.in = "in.b"'), new Desktop(t)];
  const user = await User.at(t, browser, studio);
  const { page } = user;
  const drop = (...files) => user.drop(user.find("Program"), ...files);
  const shows = (level) => user.sees("Program", [0.5, 0.5, gray(level)]);
  const names = async () => (await studio.command({ command: "media" })).map(({ name }) => name);
  const transport = async () => (await studio.command({ command: "status" })).inputs.b.transport;
  const dismiss = (name) => user.find(`Dismiss ${name}`).click();

  await t.test("a dropped clip plays on the input that the patch reads", async () => {
    const ramp = desktop.clip("ramp.mkv", "0.1+0.8*T/20", 20);
    const letGo = await user.holdFiles(user.find("Scenes"), ramp);
    await page.getByText("Drop to play on input b").waitFor({ state: "attached" });
    await letGo();
    await studio.plays("b", "ramp.mkv");
    await user.find("Inspector").getByText("/ 0:20").waitFor();
  });

  await t.test("it is paused, scrubbed by mouse and by key, and played on", async () => {
    await user.find("Pause input b").click();
    await user.find("Play input b").waitFor();
    const bar = user.find("Scrub input b");
    const [{ x, width }, [, y]] = [await bar.boundingBox(), await middle(bar)];
    await user.stroke([x + width * 0.9, y], [x + width / 2, y]);
    await shows(0.5);
    await bar.press("End");
    await shows(0.9);
    await user.find("Position of input b").fill("0:05");
    await page.keyboard.press("Enter");
    await shows(0.3);
    await bar.press("Home");
    await shows(0.1);
    assert.equal((await transport()).paused, true);
    await user.find("Play input b").click();
    await eventually(async () => assert.ok((await transport()).position > 0.2));
  });

  await t.test("of several files, all are kept and the first plays", async () => {
    await drop(desktop.clip("wall.mkv", 0.3), desktop.still("red.png", "red"));
    await shows(0.3);
    await eventually(async () =>
      assert.deepEqual(await names(), ["ramp.mkv", "red.png", "wall.mkv"]),
    );
    await studio.plays("b", "wall.mkv");
  });

  await t.test("Enter in a search plays what it finds", async () => {
    for (const name of ["red.png", "wall.mkv"]) {
      await user.press("Media");
      await user.find("Search", user.dialog).fill(name.slice(0, 3));
      await page.keyboard.press("Enter");
      await studio.plays("b", name);
    }
  });

  await t.test("a file that will not play says why, and the old one plays on", async () => {
    await drop(desktop.file("notes.mp4", "These are only words."));
    await page
      .locator(".upload")
      .getByRole("alert")
      .getByText(/\w\. .+\.$/)
      .waitFor();
    await dismiss("notes.mp4");
    await drop(desktop.file("empty.mp4", ""));
    await page.locator(".upload").getByRole("alert").getByText("empty").waitFor();
    await dismiss("empty.mp4");
    await studio.plays("b", "wall.mkv");
    await shows(0.3);
  });

  await t.test("a file is deleted only if the user is sure, and never while it plays", async () => {
    const remove = async (name, answer) => {
      await user.find(`Delete ${name}`).click();
      await user.press(answer, user.find("Delete it?"));
      await user.find("Delete it?").waitFor({ state: "detached" });
    };
    await user.press("Media");
    await remove("red.png", "Cancel");
    await remove("wall.mkv", "Delete");
    await page.locator(".notices .fault").getByText("wall.mkv").waitFor();
    await remove("notes.mp4", "Delete");
    await user.find("Delete notes.mp4").waitFor({ state: "detached" });
    await page.keyboard.press("Escape");
    assert.deepEqual(await names(), ["ramp.mkv", "red.png", "wall.mkv"]);
  });

  await t.test("a name that is in use replaces nothing unasked", async () => {
    const dropAnother = async (level, answer) => {
      await drop(desktop.clip("wall.mkv", level));
      await user.press(answer, user.dialog);
      await page.locator(".upload").waitFor({ state: "detached" });
    };
    await dropAnother(0.9, "Cancel");
    await dropAnother(0.5, "Keep both");
    await studio.plays("b", "wall-2.mkv");
    await shows(0.5);
    await dropAnother(0.9, "Use the old one");
    await shows(0.3);
    await dropAnother(0.7, "Replace");
    await studio.plays("b", "wall.mkv");
    await shows(0.7);
  });

  await t.test("a name is only ever text", async () => {
    const odd = ["<img src=x onerror=alert(1)>", "50% & #1?loop=no", `"it's" $& ü 映像`, "-i"];
    for (const [index, name] of odd.map((stem) => `${stem}.mkv`).entries()) {
      await drop(desktop.clip(name, 0.2 + index / 5));
      await studio.plays("b", name);
      await shows(0.2 + index / 5);
      await user.find("Inspector").getByText(name).waitFor();
      await user.press("Media");
      await user.dialog.getByText(name, { exact: true }).waitFor();
      assert.equal(await page.locator("img").count(), 0);
      await page.keyboard.press("Escape");
    }
  });

  await t.test("an upload shows its progress, and one that is cancelled is not kept", async () => {
    const before = await names();
    const session = await page.context().newCDPSession(page);
    const limit = (uploadThroughput) => {
      const line = { offline: false, latency: 0, downloadThroughput: -1, uploadThroughput };
      return session.send("Network.emulateNetworkConditions", line);
    };
    await limit(200_000);
    await drop(desktop.file("long.mkv", Buffer.alloc(50_000_000)));
    await page.getByText(/^[\d.]+ [kM]B of 50 MB$/).waitFor();
    await user.find("Cancel long.mkv").click();
    await limit(-1);
    await page.locator(".upload").waitFor({ state: "detached" });
    assert.deepEqual(await names(), before);
  });

  await t.test("a full disk gives its cause and remedy", async () => {
    const error = { cause: "there is no room for it", remedy: "delete a recording" };
    const refuse = (route) => route.fulfill({ status: 507, json: { error } });
    await page.route("**/api/media/*", refuse, { times: 1 });
    await drop(desktop.clip("more.mkv", 0.5));
    await page.getByText("There is no room for it. Delete a recording.").waitFor();
    await dismiss("more.mkv");
  });

  await t.test("a folder is turned away", async () => {
    await drop(desktop.folder);
    await page.getByText("A folder cannot be dropped").waitFor();
  });

  await t.test("a still is downloaded, and played on an input of the user's choice", async () => {
    await shows(0.8);
    await user.press("Still");
    await page.getByText("The still is in").waitFor();
    await user.press("Media");
    const started = page.waitForEvent("download");
    await user.dialog.getByRole("link", { name: "Download" }).click();
    const download = await started;
    const name = download.suggestedFilename();
    assert.deepEqual(
      readFileSync(await download.path()),
      readFileSync(`${studio.folder}/recordings/${name}`),
    );
    await user.find("Input to play on").selectOption({ label: "Play on input a" });
    await user.find(`Play ${name}`).click();
    await studio.plays("a", name);
    await user.sees("Wire", [0.5, 0.5, gray(0.8)]);
  });

  await t.test("a clip that is dropped on an input's card plays there", async () => {
    await user.press("Rig");
    await user.drop(user.find("Input a"), desktop.clip("card.mkv", 0.4));
    await user.sees("Input a", [0.5, 0.5, gray(0.4)]);
    await shows(0.8);
  });

  await t.test("one that the patch does not show is one press from the program", async () => {
    await page.getByText("card.mkv is on input a, which this patch does not show.").waitFor();
    await user.press("Put it on the program");
    await shows(0.4);
    await user.find("Show the input").waitFor({ state: "hidden" });
    await user.find("Undo").click();
    await shows(0.8);
  });
});

test("on a tablet, a clip is chosen from the offer", async (t) => {
  const [studio, desktop] = [await Studio.playing(t, 'out.in = "in.a"'), new Desktop(t)];
  const tablet = { viewport: { width: 768, height: 1024 }, hasTouch: true, isMobile: true };
  const user = await User.at(t, browser, studio, tablet);
  const tap = (name) => user.page.getByRole("button", { name, exact: true }).tap();

  const opened = user.page.waitForEvent("filechooser");
  await tap("Your clip…");
  await (await opened).setFiles(desktop.clip("wall.mkv", 0.6));
  await user.sees("Program", [0.5, 0.5, gray(0.6)]);

  // From then on the clip itself is on offer, and a later file that would not play is not.
  await user.drop(user.find("Program"), desktop.file("notes.mp4", "These are only words."));
  await tap("Dismiss notes.mp4");
  await tap("Rig");
  await tap("Unplug input a");
  await user.sees("Program", [0.5, 0.5, gray(0)]);
  await tap("wall.mkv");
  await user.sees("Program", [0.5, 0.5, gray(0.6)]);
});
