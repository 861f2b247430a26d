// The Perform view's parts, and the dialogs that put a show together.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { eventually, Studio } from "./studio.js";
import { gray, launch, middle, User } from "./user.js";

const browser = await launch();
after(() => browser.close());

const PHONE = { viewport: { width: 390, height: 664 }, hasTouch: true, isMobile: true };

const PIECE = `title = "Piece"
main_controls = [
    { label = "<b>Light", target = "level.pedestal", range = [0.2, 0.6], invert = true },
    { label = "Contrast", target = "level.gain", range = [0, 1], curve = 2 },
    { label = "Raw", target = "out.bypass" },
    { label = "Grab", target = "store.grab" },
]
level = { type = "vca", in = 0.0, pedestal = 0.6, gain = 0 }
store = { type = "buffer" }
out.in = "level"
[scenes]
dim = { level.pedestal = 0.2, midi = "note 36" }
slow = { morph = 100, level.pedestal = 0.6 }
`;

async function start(t, options) {
  const studio = await Studio.playing(t, PIECE);
  for (const title of ["Second", "Third"])
    studio.write(`patches/${title.toLowerCase()}.toml`, `title = "${title}"\nout.in = 0.9`);
  await studio.command({ command: "set_list", patches: ["piece", "second", "third"], fade: 0 });
  await studio.command({ command: "cue", number: 1 });
  return { studio, user: await User.at(t, browser, studio, options) };
}

const shown = async (knob) => Number(await knob.getAttribute("aria-valuenow"));
const isLit = (button, state) =>
  eventually(async () => assert.equal(await button.getAttribute("aria-pressed"), state));

async function enter(field, text) {
  await field.fill(text);
  await field.press("Enter");
}

test("playing with a mouse and keys", async (t) => {
  const { studio, user } = await start(t);
  const { page } = user;
  const scene = (name) => page.getByRole("button", { name, exact: true });
  /** The studio takes a page's commands in order, so whatever was sent before has then been done. */
  let bpm = 60;
  const settled = async () => {
    await enter(user.find("Tempo"), String(++bpm));
    await studio.reports(({ tempo }) => Math.round(tempo), bpm);
    return studio.command({ command: "status" });
  };

  await t.test("the workbench shows a blackout and a freeze, and takes them back", async () => {
    await page.keyboard.press("b");
    await studio.command({ command: "freeze", on: true });
    await page.getByText("Frozen").waitFor();
    assert.ok(await page.getByText("Blacked out").isHidden(), "B is no key of the workbench");
    await studio.command({ command: "blackout", on: true });
    await page.getByText("Blacked out").waitFor();
    await user.sees("Program", [0.5, 0.5, gray(0)]);
    for (const name of ["Blackout", "Freeze"]) await user.find(name).click();
    await studio.reports(({ blackout, freeze }) => [blackout, freeze], [false, false]);
    await user.sees("Program", [0.5, 0.5, gray(0.6)]);
  });

  await t.test("the Perform view watches the program alone, at its full size", async () => {
    let watched;
    page.on("websocket", (socket) =>
      socket.on("framesent", ({ payload }) => (watched = JSON.parse(payload).monitors ?? watched)),
    );
    await page.reload();
    await user.find("Enlarge Waveform").click();
    await eventually(() => assert.equal(watched.length, 3));
    await page.keyboard.press("v");
    const program = { monitor: 0, view: "picture", wire: "out", small: false };
    await eventually(() => assert.deepEqual(watched, [program]));
  });

  await t.test("a knob has its range, its curve and its direction", async () => {
    await page.getByText("<b>Light", { exact: true }).waitFor();
    await user.drag("<b>Light", 0.25);
    await studio.expect("level.pedestal", 0.5);
    await user.drag("Contrast", 0.5);
    await studio.expect("level.gain", 0.25);
    await page.keyboard.press("End");
    await studio.expect("level.gain", 1);
  });

  await t.test("a double click or the wheel leaves a knob alone", async () => {
    await user.find("<b>Light").dblclick();
    await page.mouse.wheel(0, 300);
    await settled();
    await studio.expect("level.pedestal", 0.5);
  });

  await t.test("a scene is lit until it is left", async () => {
    await page.keyboard.press("1");
    await isLit(scene("dim"), "true");
    await user.drag("<b>Light", -0.25);
    await isLit(scene("dim"), "mixed");
    await scene("dim").click();
    await isLit(scene("dim"), "true");
  });

  await t.test("in a morph the knobs of both views travel with the picture", async () => {
    const travels = async (knob) => {
      const before = await shown(knob);
      await eventually(async () => assert.ok((await shown(knob)) > before));
      assert.ok((await shown(knob)) < 0.6);
    };
    // They must not be at the destination for even a moment.
    const highest = await user.find("<b>Light").evaluateHandle((knob) => {
      const seen = { value: 0 };
      const note = () => (seen.value = Math.max(seen.value, Number(knob.ariaValueNow)));
      new MutationObserver(note).observe(knob, { attributes: true });
      return seen;
    });
    await scene("slow").click();
    await studio.expect("level.pedestal", 0.6);
    await travels(user.find("<b>Light"));
    await user.press("Workbench");
    await travels(user.find("level.pedestal"));
    assert.ok((await highest.jsonValue()).value < 0.6);
    await user.press("Perform");
    await user.find("<b>Light").press("End");
    await eventually(async () => assert.equal(await shown(user.find("<b>Light")), 0.2));
  });

  await t.test("a double click goes on by one piece, and blacks out for good", async () => {
    await user.find("Next piece").dblclick();
    await user.find("Blackout").dblclick({ delay: 50 });
    const { cue, blackout } = await settled();
    assert.deepEqual([cue, blackout], [2, true]);
  });

  await t.test("a key acts once however long it is held", async () => {
    for (const key of ["b", "p", "f"]) {
      for (let repeat = 0; repeat < 2; repeat++) await page.keyboard.down(key);
      await page.keyboard.up(key);
    }
    await user.find("Next piece").focus();
    for (let repeat = 0; repeat < 2; repeat++) await page.keyboard.down("Enter");
    await page.keyboard.up("Enter");
    const { cue, blackout, freeze } = await settled();
    assert.deepEqual([cue, blackout, freeze], [2, false, true]);
  });

  await t.test(
    "keys that are typed, or pressed in the list of them, are no shortcuts",
    async () => {
      await user.find("Tempo").focus();
      await page.keyboard.type("90 bpm\n");
      await studio.reports(({ tempo }) => Math.round(tempo), 90);
      await page.keyboard.press("?");
      await user.dialog.getByText("Next piece").waitFor();
      for (const key of ["n", "Escape"]) await page.keyboard.press(key);
      const { cue, blackout } = await settled();
      assert.deepEqual([cue, blackout], [2, false]);
    },
  );

  await t.test("Patches dissolves to a patch, in the set list's time", async () => {
    await enter(user.find("Dissolve time"), "1:40");
    await user.press("Patches");
    await user.find("Piece", user.dialog).click();
    await user.find("Contrast").waitFor();
    await studio.reports(
      ({ dissolve, set_list }) => [Boolean(dissolve), set_list.fade],
      [true, 100],
    );
  });

  await t.test("taps set the tempo", async () => {
    await eventually(async () => {
      await user.find("Tap the tempo").click({ delay: 250 });
      assert.notEqual(Math.round((await studio.command({ command: "status" })).tempo), bpm);
    });
  });
});

test("putting a show together", async (t) => {
  const { studio, user } = await start(t);
  const { page } = user;
  const has = (pick, expected) =>
    eventually(async () =>
      assert.deepEqual(pick(await studio.command({ command: "patch" })), expected),
    );
  const close = () => user.find("Close", user.dialog).click();

  await t.test("a knob is made a main control, named, moved and taken off", async () => {
    const labels = ({ main_controls }) => main_controls.map(({ label }) => label);
    await user.find("out.chroma").click();
    await user.find("Make it a main control").click();
    await user.find("Edit the main control").click();
    await page.keyboard.type("Colour & more\n");
    await user.find("Move Colour & more up").click();
    await has(labels, ["<b>Light", "Contrast", "Raw", "Colour & more", "Grab"]);
    await user.find("Take off level.gain").dblclick({ delay: 50 });
    await close();
    await user.press("Perform");
    await user.find("Colour & more").press("End");
    await studio.expect("out.chroma", 2);
    await has(labels, ["<b>Light", "Raw", "Colour & more", "Grab"]);
  });

  await t.test("a scene is renamed, moved, timed and updated, and loses its button", async () => {
    await user.find("Edit scenes").click();
    await enter(user.find("Name of dim"), "slow");
    await page.locator(".notices .fault").waitFor();
    await eventually(async () => assert.equal(await user.find("Name of dim").inputValue(), "dim"));
    await enter(user.find("Name of dim"), "Dusk");
    await user.find("Move dusk down").click();
    await enter(user.find("Morph time of dusk"), "1,5");
    await user.find("Short way for dusk").click();
    await user.find("Store over dusk").click();
    const dusk = { name: "dusk", morph: 1.5, short_way: true, midi: "note 36" };
    await has(({ scenes }) => scenes[1], dusk);
    await user.find("Forget the MIDI button for dusk").click();
    await has(({ scenes }) => scenes[1], { ...dusk, midi: null });
    await close();

    await user.find("Colour & more").press("Home");
    await user.find("Scene change").selectOption("Cut");
    await user.press("dusk");
    await studio.expect("out.chroma", 2);
  });

  await t.test("the last of many scenes is reached with the wheel, in both views", async () => {
    for (let number = 3; number <= 24; number++)
      await studio.command({ command: "store_scene", name: `scene${number}` });
    await studio.command({ command: "scene", name: "slow", morph: 0 });
    const last = page.getByRole("button", { name: "scene24" });
    for (const view of ["Perform", "Workbench"]) {
      await user.press(view);
      await page.locator(".scene-buttons").hover();
      assert.ok(!(await user.canReach(last)));
      await page.mouse.wheel(0, 5000);
      await eventually(async () => assert.ok(await user.canReach(last)));
    }
  });

  await t.test("a set list is changed, wraps round, and is there after a restart", async () => {
    const list = ({ set_list }) => [set_list.patches.map(({ name }) => name), set_list.wrap];
    await user.press("Perform");
    await user.find("Edit the set list").click();
    await user.find("Remove Second").dblclick({ delay: 50 });
    await user.press("Wrap round");
    await user.dialog.getByText("Not saved").waitFor();
    await user.press("Save set list");
    await user.dialog.getByText("Not saved").waitFor({ state: "hidden" });
    await studio.restartFromRig();
    await studio.reports(list, [["piece", "third"], true]);
    await page.reload();
    await user.isConnected();
    await user.find("Next piece").click();
    await user.find("Next piece").getByText("Piece", { exact: true }).waitFor();
    await page.getByText("This patch has no main controls yet").waitFor();
  });
});

test("on a phone", async (t) => {
  const { studio, user } = await start(t, PHONE);
  const { page } = user;
  const screen = await page.context().newCDPSession(page);
  const touch = (type, touchPoints, timestamp) =>
    screen.send("Input.dispatchTouchEvent", { type, touchPoints, timestamp });
  const finger = async (id, name) => {
    const [x, y] = await middle(user.find(name));
    return { id, x, y };
  };

  await t.test("two knobs are held while other fingers press buttons", async () => {
    const knobs = [await finger(0, "<b>Light"), await finger(1, "Contrast")];
    const raised = (pixels) => knobs.map((one) => ({ ...one, y: one.y - pixels }));
    await touch("touchStart", knobs);
    await touch("touchMove", raised(50));
    const hold = async (name) => {
      const third = await finger(2, name);
      await touch("touchStart", [...raised(50), third]);
      return () => touch("touchEnd", [third]);
    };
    const letGo = await hold("Grab");
    await studio.expect("store.grab", 1);
    await letGo();
    await studio.expect("store.grab", 0);
    for (const name of ["Raw", "Blackout"]) await (await hold(name))();
    await touch("touchMove", raised(100));
    await studio.expect("level.pedestal", 0.4);
    await studio.expect("level.gain", 0.25);
    await touch("touchEnd", []);
    await studio.expect("out.bypass", 1);
    await studio.reports(({ blackout }) => blackout, true);
  });

  await t.test("a double tap goes on by one piece", async () => {
    const [next, start] = [await finger(0, "Next piece"), Date.now() / 1000];
    for (const time of [start, start + 0.2]) {
      await touch("touchStart", [next], time);
      await touch("touchEnd", [], time + 0.05);
    }
    await user.find("Freeze").tap();
    await studio.reports(({ freeze, cue }) => [freeze, cue], [true, 2]);
  });

  await t.test("a patch that needs a camera makes the workbench's offer", async () => {
    await studio.command({ command: "open", name: "seg", shipped: true });
    await page.getByRole("button", { name: "Demo" }).tap();
    await studio.plays("a", "Demo picture");
  });

  await t.test("all of nine main controls are in reach", async () => {
    const controls = await page.locator(".main-control").all();
    assert.equal(controls.length, 9);
    for (const control of controls) assert.ok(await user.canReach(control));
  });

  await t.test("the workbench has most of the height, and its other tools drop down", async () => {
    await page.getByRole("button", { name: "Workbench", exact: true }).tap();
    assert.ok((await user.find("Workbench").boundingBox()).height > 400);
    await user.find("More tools").tap();
    for (const name of ["Undo", "Record", "Blackout"])
      assert.ok(await user.canReach(user.find(name)), name);
  });
});
