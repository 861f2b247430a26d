// What the page makes of cards, windows and controllers. A relay answers for the studio about them,
// so this shows what the page sends and draws, and nothing about any device.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { eventually, Studio } from "./studio.js";
import { launch, User } from "./user.js";

const browser = await launch();
after(() => browser.close());

function listing(spec, name, more) {
  const nothing = { lasting_spec: null, connectors: [], mode: null, problem: null };
  return { spec, name, capture: false, output: false, ...nothing, ...more };
}

function menuOption(name, label, ...values) {
  const choices = values.map((value) => ({ value, label: value.toUpperCase() }));
  return { name, label, value: null, default: null, choices };
}

function rangeOption(name, step) {
  return { name, label: name, value: "100", default: "120", range: { min: 0, max: 200, step } };
}

const CARD = listing("v4l2:/dev/video0", "USB <b>Video</b>", { capture: true });
const WINDOW = listing("window", "window", { output: true });

class Relay {
  devices = { video: [WINDOW], audio: [], midi: [], serial: [] };
  ports = { input: [], output: [] };
  /** What the status says of each port, where it is not simply running. */
  states = {};
  /** The answer to the next `input` or `output`, if it is to fail. */
  refusal = null;
  /** The `input` and `output` commands, as they came. */
  heard = [];
  #changes = 0;

  join(page) {
    const studio = page.connectToServer();
    page.onMessage((text) => {
      const { id, ...command } = JSON.parse(text);
      const answer = this.#answer(command);
      if (answer) page.send(JSON.stringify({ type: "answer", id, ...answer }));
      else studio.send(text);
    });
    studio.onMessage((data) => {
      if (typeof data !== "string") return;
      const message = JSON.parse(data);
      if (message.status) this.#alter(message.status);
      if (message.ok?.standards)
        Object.assign(message.ok, { inputs: this.ports.input, outputs: this.ports.output });
      page.send(JSON.stringify(message));
    });
  }

  #answer(command) {
    if (command.command === "devices") return { ok: this.devices };
    const ports = this.ports[command.command];
    if (!ports) return undefined;
    const error = this.refusal;
    this.refusal = null;
    if (error) return { error };
    this.heard.push(command);
    this.#changes += 1;
    const { name, device, options = {} } = command;
    if (device && !ports.some((port) => port.name === name)) ports.push(described(name, device));
    for (const option of ports.find((port) => port.name === name).options) {
      if (option.name in options) option.value = options[option.name];
    }
    return { ok: null };
  }

  #alter(status) {
    status.rig_changes = this.#changes;
    status.controllers = this.devices.midi;
    for (const [direction, ports] of Object.entries(this.ports)) {
      for (const { name } of ports) {
        const running = { ...status.outputs.panel, state: "running" };
        status[`${direction}s`][name] = { ...running, ...this.states[name] };
      }
    }
  }
}

function described(name, device) {
  if (device === WINDOW.spec) {
    const options = [menuOption("monitor", "Shows", "program", "preview1")];
    return { name, kind: "window", label: "window", device, options };
  }
  const controls = Array.from({ length: 30 }, (_, index) => rangeOption(`Control ${index}`, 1));
  const options = [menuOption("norm", "Norm", "ntsc", "pal"), rangeOption("Gain", 20), ...controls];
  return { name, kind: "v4l2", label: CARD.name, device, options };
}

test("hardware", async (t) => {
  const studio = await Studio.playing(t, 'out.in = "in.a"');
  const relay = new Relay();
  const user = await User.at(t, browser, studio, { relay: (page) => relay.join(page) });
  const { page } = user;
  const offer = user.find("Choose a picture");
  const sends = (command) => eventually(() => assert.deepEqual(relay.heard.at(-1), command));
  const setsOnA = (options) => sends({ command: "input", name: "a", options });

  await t.test("what is plugged into the machine appears by itself", async () => {
    await user.press("Rig");
    await page.getByText("No camera, card or display is plugged in").waitFor();
    const problem = "cannot open /dev/video2\n  remedy: join the `video` group";
    const twin = { ...CARD, spec: "webcam:0" };
    relay.devices.video.unshift(CARD, listing("v4l2:/dev/video2", "Locked", { problem }), twin);
    relay.devices.audio.push(listing("alsa:USB,0", "USB Audio", { capture: true }));
    relay.devices.midi.push("nanoKONTROL2");
    await user.find("Devices").getByText(CARD.name).waitFor();
    await user.find("Devices").getByText("/dev/video2. Join the video group.").waitFor();
    await user.find("Controllers").getByText("nanoKONTROL2").waitFor();
    const lists = (menu) => user.find(menu).locator("option").allTextContents();
    assert.deepEqual(await lists("Sound in"), ["Automatic", "Off", "USB Audio"]);
    assert.deepEqual(await lists("Sound out"), ["Automatic", "Off"]);
  });

  await t.test("a camera that is busy says so, and stays on offer", async () => {
    const choices = await offer.locator(".actions button").allTextContents();
    assert.deepEqual(choices, [CARD.name, "Demo", "Your clip…"]);
    relay.refusal = { cause: "the card is busy", remedy: "close the other program" };
    await user.press(CARD.name);
    await page.getByText("The card is busy. Close the other program.").waitFor();
  });

  await t.test("one press plugs it in", async () => {
    await user.press(CARD.name);
    await sends({ command: "input", name: "a", device: CARD.spec });
    await user.find("Devices").getByText("on input a").waitFor();
    await offer.waitFor({ state: "hidden" });
  });

  await t.test("its menus are in view, and its picture controls are folded", async () => {
    await user.find("Norm of input a").selectOption({ label: "PAL" });
    await setsOnA({ norm: "pal" });
    await user.find("Norm of input a").selectOption({ label: "Default" });
    await setsOnA({ norm: null });
    const gain = user.find("Gain of input a");
    assert.ok(await gain.isHidden());
    await page.getByText("More controls (31)").click();
    await gain.press("ArrowUp");
    await setsOnA({ Gain: "120" });
    await user.drag("Gain of input a", 0.22);
    await setsOnA({ Gain: "160" });
    await page.keyboard.type("47\n");
    await setsOnA({ Gain: "40" });
    await page.getByText("it goes in steps of 20").waitFor();
    await gain.press("Delete");
    await setsOnA({ Gain: null });
  });

  await t.test("a menu whose choice is refused goes back", async () => {
    relay.refusal = { cause: "the card has no PAL", remedy: "choose another norm" };
    await user.find("Norm of input a").selectOption({ label: "PAL" });
    await page.getByText("The card has no PAL").waitFor();
    await eventually(async () => assert.equal(await user.find("Norm of input a").inputValue(), ""));
  });

  await t.test("a fault shows on the card, and an open menu stays open meanwhile", async () => {
    await user.find("Norm of input a").click();
    const fault = { cause: "the card is unplugged", remedy: "plug it in" };
    relay.states.a = { state: "absent", fault };
    relay.devices.midi.push("Launch Control");
    await user.find("Input a").getByText("The card is unplugged. Plug it in.").waitFor();
    await user.find("Controllers").getByText("Launch Control").waitFor();
    // In a menu that had closed, each arrow would be a choice.
    const before = relay.heard.length;
    for (const key of ["ArrowDown", "ArrowDown", "Enter"]) await page.keyboard.press(key);
    await setsOnA({ norm: "pal" });
    assert.equal(relay.heard.length, before + 1);
  });

  await t.test("a window that was closed opens again, showing what it did", async () => {
    await user.press("Add output");
    await user.find("Window", user.dialog).click();
    await sends({ command: "output", name: "out1", device: "window" });
    await user.find("Shows of output out1").selectOption("preview1");
    relay.states.out1 = { state: "ended" };
    await user.find("Output out1").getByText("Closed").waitFor();
    await user.find("Reopen output out1").click();
    const options = { monitor: "preview1" };
    await sends({ command: "output", name: "out1", device: "window", options });
  });
});
