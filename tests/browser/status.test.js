// What the page makes of things that a test machine cannot do to order: overload, a failing card or
// disk, a MIDI clock, and a network that drops out. A relay stands in for them.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { Studio } from "./studio.js";
import { launch, User } from "./user.js";

const browser = await launch();
after(() => browser.close());

class Relay {
  /** Changes each status on its way to the page. */
  alter = () => {};
  isCut = false;

  join(page) {
    const studio = page.connectToServer();
    studio.onMessage((data) => {
      // With no picture answered, the studio soon sends no more.
      if (this.isCut || typeof data !== "string") return;
      const message = JSON.parse(data);
      if (message.status) this.alter(message.status);
      page.send(JSON.stringify(message));
    });
  }
}

test("the status", async (t) => {
  const studio = await Studio.playing(t, "out.in = 0.5");
  const relay = new Relay();
  const user = await User.at(t, browser, studio, { relay: (page) => relay.join(page) });
  const { page } = user;
  const lamp = (health, text) => page.locator(`.status .${health}`).getByText(text).waitFor();
  const figures = async (...texts) => {
    await page.locator(".status").getByText("slipped").click();
    for (const text of texts) await user.dialog.getByText(text).waitFor();
    await page.keyboard.press("Escape");
  };

  await t.test("a studio with nothing plugged in keeps its own time", async () => {
    await lamp("good", "NTSC internal");
    await figures("No controller is plugged in");
  });

  await t.test("a patch that is too heavy names its costliest modules", async () => {
    const costliest = [{ module: "echo", share: 0.62 }];
    relay.alter = (status) =>
      Object.assign(status.overload, { repeated: status.fields, costliest });
    await lamp("bad", "too heavy");
    await figures("goes to echo 62%");
  });

  await t.test(
    "a lost camera, gaps in the sound and a failed recording each light a lamp",
    async () => {
      const fault = { cause: "the disk is full", remedy: "make room" };
      relay.alter = (status) => {
        status.inputs.a = { ...status.outputs.panel, state: "no_signal" };
        status.audio.out = {
          device: "alsa:default",
          state: "running",
          peak: 0.5,
          gaps: status.fields,
        };
        status.recording = { state: "failed", file: "a.mkv", seconds: 1, missing: 0, fault };
      };
      await lamp("warning", "in a no signal");
      await lamp("warning", "sound out");
      await lamp("bad", "recording failed");
      await figures("alsa:default peaks at 50%", "The disk is full. Make room.");
    },
  );

  await t.test("what has stalled lights a lamp", async () => {
    relay.alter = (status) => {
      status.outputs.pipe = { ...status.outputs.panel, state: "stalled" };
      status.recording = { state: "stalled", file: "a.mkv", seconds: 1, missing: 9, fault: null };
      status.take = { state: "stalled", file: "night.take", fault: null };
    };
    for (const name of ["pipe", "recording", "take"]) await lamp("bad", `${name} stalled`);
    await figures("is not answering. The file is night.take.");
  });

  await t.test("a MIDI clock's tempo is shown, and cannot be tapped over", async () => {
    relay.alter = (status) => Object.assign(status, { midi_clock: true, tempo: 133.333 });
    await user.press("Perform");
    await user.find("Tap the tempo").getByText("MIDI clock").waitFor();
    assert.equal(await user.find("Tempo").inputValue(), "133.3 bpm");
    for (const name of ["Tap the tempo", "Tempo"]) assert.ok(await user.find(name).isDisabled());
    await user.press("Workbench");
  });

  await t.test("a page that hears nothing says so, and catches up when it can", async () => {
    relay.isCut = true;
    await studio.command({ command: "turn", target: "out.gain", to: 0.5 });
    await page.getByText("The studio is not answering").waitFor();
    relay.isCut = false;
    await user.isConnected();
    await user.reads("out.gain", "0.50");
  });
});
