// Typed values: what the reader makes of them, and that every number on the page goes through it.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { formatValue, knobScale, LOCKS, valueAt } from "../../src/panel/page/controls/scale.js";
import { readValue } from "../../src/panel/page/controls/typed-value.js";
import { Studio } from "./studio.js";
import { launch, User } from "./user.js";

const browser = await launch();
after(() => browser.close());

const scale = (min, max, unit = "", more = {}) => ({ min, max, unit, ...more });
const HERTZ = scale(0, 4e6, "Hz", { octaves: true });
const [FREE, LOCKED] = [knobScale(HERTZ), knobScale(HERTZ, "width")];
const [PLAIN, SECONDS, PAGES] = [
  scale(-2, 2),
  scale(0, 4000, "s"),
  scale(0, 15, "", { whole: true }),
];

test("the reader takes numbers and units as people write them", () => {
  const cases = [
    [PLAIN, { "0,5": 0.5, "−.25": -0.25, "+1.": 1, "1/4": 0.25, "50%": 0.5, "2e-1": 0.2 }],
    [PLAIN, { "1,250": 1.25, "0,125": 0.125, "０．５": 0.5, " - 1 ": -1, "2x": 2 }],
    [FREE, { "15.7 kHz": 15700, "15.7K": 15700, "500 mHz": 0.5, "3.58 MHz": 3580000, "2M": 2e6 }],
    [FREE, { "500 mhz": 0.5, "15 734 hz": 15734, "15,734.26": 15734.26, "15.734,26": 15734.26 }],
    [FREE, { "1,000,000": 1e6, 15.734: 15.734, "120 bpm": 2, "3 per second": 3 }],
    [FREE, { "8/w": 8, "0,5/width": 0.5, "8 / Width": 8, "8 per width": 8 }, "/width"],
    [LOCKED, { "15.7 kHz": 15700, "15.7k": 15700, "0,5 Hz": 0.5 }, "Hz"],
    [LOCKED, { 3: 3, "3/w": 3 }],
    [LOCKED, { "3/h": 3 }, "/height"],
    [LOCKED, { "1/4/beat": 0.25 }, "/beat"],
    [SECONDS, { "20 ms": 0.02, "2 sec": 2, "1:30": 90, "1:00:01.5": 3601.5, "2 min": 120 }],
    [scale(0.5, 20, "µs"), { "5 us": 5, "5 μs": 5, "500 ns": 0.5, "0.02 ms": 20 }],
    [scale(-5, 5, "V"), { "500 mV": 0.5, "-3v": -3, "300 mv": 0.3 }],
    [scale(-180, 180, "°"), { "90 deg": 90, "90°": 90, "-45 degrees": -45, "0.25 turns": 90 }],
    [scale(-1, 1, "cycles"), { "90 deg": 0.25, "1 cycle": 1 }],
    [scale(1, 16, "rows"), { "1 row": 1 }],
    [scale(20, 400, "bpm"), { "120 BPM": 120, "2 Hz": 120 }],
  ];
  for (const [given, readings, unit = given.unit] of cases) {
    for (const [text, wanted] of Object.entries(readings)) {
      const { value, scale, note } = readValue(given, text);
      assert.deepEqual([text, value, scale.unit, note], [text, wanted, unit, undefined]);
    }
  }
});

test("the reader refuses what is no value, and asks about what could be two", () => {
  const nonsense = [
    "1.2.3 Hz",
    "1,2,3",
    ".",
    "-",
    "Hz",
    "1e",
    "1e999",
    "1/0",
    "0/0",
    "nan",
    "0x10",
  ];
  for (const text of [...nonsense, "1 2", "8/depth", "5 V", "1:30", "3 constructor", "1,000,5"])
    assert.throws(() => readValue(FREE, text), /is not a value.*kHz.*\/width/, text);
  assert.throws(() => readValue(SECONDS, "3 V"), /from 0 to 4000 s\. It takes s, ms, µs, ns/);
  assert.throws(() => readValue(scale(20, 2000, "Hz"), "8/w"), /is not a value/);
  assert.throws(() => readValue(FREE, "15,734 Hz"), /could be 15\.734 Hz or 15734 Hz/);
  assert.throws(() => readValue(FREE, "2 mhz"), /could be 2000000 Hz or 0\.002 Hz/);
});

test("the reader says when it gives another value than was typed", () => {
  for (const [given, text, wanted, words] of [
    [PLAIN, "50", 2, "Set to 2, not 50: it goes from -2 to 2."],
    [PAGES, "2.5", 3, "Set to 3, not 2.5: it takes whole numbers."],
    [{ ...PAGES, min: 1, step: 7 }, "9", 8, "Set to 8, not 9: it goes in steps of 7."],
    [FREE, "2000/w", 1000, "Set to 1000/width, not 2000/width: it goes from 0 to 1000/width."],
  ]) {
    const { value, note } = readValue(given, text);
    assert.deepEqual([value, note], [wanted, words]);
  }
});

const PIECE = `
[key]
type = "keyer"
clip = { knob = 0.5, cv = "wave.sine", amount = 0.1 }
[wave]
type = "oscillator"
frequency = 60.02
[titles]
type = "text"
[out]
in = "key"
`;

test("typed values on the page", async (t) => {
  const studio = await Studio.playing(t, PIECE);
  const user = await User.at(t, browser, studio);
  const { page } = user;
  const type = async (knob, text) => {
    await user.find(`${knob} value`).click();
    await page.keyboard.press("Control+a");
    await page.keyboard.type(`${text}\n`);
  };

  await t.test("whatever any knob of any module displays reads back", async () => {
    const { types } = await (await fetch(`http://${studio.address}/api/modules`)).json();
    const knobs = types.flatMap(({ controls }) => controls).filter(({ kind }) => kind === "knob");
    assert.ok(knobs.length > 100);
    for (const knob of knobs) {
      const locks = knob.octaves ? [undefined, ...LOCKS] : [undefined];
      const scales = locks.map((lock) => knobScale(knob, lock));
      for (const shown of scales) {
        const along = Array.from({ length: 98 }, (_, at) => valueAt(shown, at / 97));
        for (const value of [knob.default, ...along].filter((it) => it <= shown.max)) {
          const words = formatValue(shown, value);
          // A frequency's words mean the same, whatever it is locked to when they are typed.
          for (const typedOn of scales) {
            const { value: read, scale, note } = readValue(typedOn, words);
            const room = shown.octaves ? value : shown.max - shown.min;
            assert.deepEqual([formatValue(scale, read), note], [words, undefined]);
            assert.ok(Math.abs(read - value) <= room / 100, `${knob.name}: ${words} is ${read}`);
          }
        }
      }
    }
  });

  await t.test("a value that reads as the old one did is taken, but only if typed", async () => {
    await user.reads("wave.frequency", "60 Hz");
    await user.find("wave.frequency").press("Enter");
    await page.keyboard.press("Enter");
    await page.keyboard.type("7");
    await page.keyboard.press("Escape");
    await type("key.clip", "25%");
    await studio.expect("key.clip", 0.25);
    await studio.expect("wave.frequency", 60.02);
    await type("wave.frequency", "60 Hz");
    await studio.expect("wave.frequency", 60);
  });

  await t.test("a unit locks a frequency or frees it, and a bare number does neither", async () => {
    for (const [text, value, lock, words] of [
      ["0,5/w", 0.5, "width", "0.5/w"],
      ["3", 3, "width", "3/w"],
      ["15.7k", 15700, undefined, "15.7 kHz"],
    ]) {
      await type("wave.frequency", text);
      await user.reads("wave.frequency", words);
      await studio.expect("wave.frequency", value);
      await studio.expect("wave.frequency", lock, "lock");
    }
  });

  await t.test("a value that is refused, held to its range or rounded is said to be", async () => {
    await type("wave.frequency", "15,734 Hz");
    await page.getByText("could be 15.734 Hz or 15734 Hz").waitFor();
    await user.find("Cycles per").selectOption("height");
    await page.getByText("Set to 1000/height, not 15700/height").waitFor();
    await type("key.clip", "50");
    await page.getByText("Set to 1, not 50").waitFor();
    await studio.expect("key.clip", 1);
    await type("titles.page", "2.5");
    await page.getByText("takes whole numbers").waitFor();
    await studio.expect("titles.page", 3);
  });

  await t.test("an amount and a level go as far as a file's, and turn on from there", async () => {
    await user.find("key.clip").click();
    await type("Amount", "5");
    await studio.expect("key.clip", 5, "amount");
    await user.drag("Amount", -0.2);
    await studio.expect("key.clip", 3.6, "amount");
    await user.find("key.b").focus();
    await type("Level", "1.5");
    await studio.expect("key.b", 1.5);
  });

  await t.test("a value is taken when the hand goes on to another knob", async () => {
    await user.find("key.clip").click();
    await user.find("Amount value").fill("-0.75");
    await user.find("wave.phase").click();
    await studio.expect("key.clip", -0.75, "amount");
  });
});
