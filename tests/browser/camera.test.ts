// The camera's gestures on the globe and the flat map, and terrain under it.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import {
  button,
  fact,
  shows,
  type Studio,
  studioTest,
} from "../harness/studio.js";
import { eventually } from "../harness/waiting.js";

type Pixel = [number, number];

/** Gestures by pixels from the viewport's middle, and what the status bar then says. */
async function handsOn(studio: Studio) {
  const { page } = studio;
  const box = (await studio.viewport().boundingBox()) ?? assert.fail();
  const on = ([x, y]: Pixel): Pixel => [
    Math.round(box.x + box.width / 2) + x,
    Math.round(box.y + box.height / 2) + y,
  ];
  const read = async (what: string) => {
    // In one reading, or the position could be from before it settled.
    const text = await shows(
      page.getByRole("contentinfo"),
      new RegExp(`^${what} .* Settled$`),
    );
    const [, lat, ns, lon, ew, height, unit] =
      /([\d.]+)° ([NS]), ([\d.]+)° ([EW]), (\S+)\s(k?m)/.exec(text) ??
      assert.fail(text);
    return {
      lat: Number(lat) * (ns === "S" ? -1 : 1),
      lon: Number(lon) * (ew === "W" ? -1 : 1),
      height:
        Number(height?.replace(/,/g, "").replace("−", "-")) *
        (unit === "km" ? 1e3 : 1),
    };
  };
  const eye = async () => {
    await page.mouse.move(2, 2);
    return read("Camera");
  };
  const under = async (pixel: Pixel) => {
    await eye();
    await page.mouse.move(...on(pixel));
    return read("Pointer");
  };
  const protocol = await page.context().newCDPSession(page);
  /** A drag whose events state their own times: 16 ms apart, with a rest before the release. */
  const drag = async (from: Pixel, to: Pixel, restMs: number) => {
    const start = Date.now();
    const send = (
      type: "mousePressed" | "mouseMoved" | "mouseReleased",
      share: number,
      rest = 0,
    ) => {
      const [x, y] = on([
        from[0] + (to[0] - from[0]) * share,
        from[1] + (to[1] - from[1]) * share,
      ]);
      const timestamp = (start + share * 64 + rest) / 1000;
      return protocol.send("Input.dispatchMouseEvent", {
        type,
        x,
        y,
        timestamp,
        button: "left",
        clickCount: 1,
      });
    };
    await send("mousePressed", 0);
    for (const share of [0.25, 0.5, 0.75, 1]) await send("mouseMoved", share);
    await send("mouseReleased", 1, restMs);
  };
  const touch = async (...steps: Pixel[][]) => {
    for (const [index, fingers] of [...steps, []].entries())
      await protocol.send("Input.dispatchTouchEvent", {
        type:
          index === 0
            ? "touchStart"
            : fingers.length > 0
              ? "touchMove"
              : "touchEnd",
        touchPoints: fingers.map(on).map(([x, y], id) => ({ x, y, id })),
      });
  };
  return { on, eye, under, drag, touch };
}

function assertNear(found: number, expected: number, slack: number) {
  assert.ok(Math.abs(found - expected) <= slack, `${found} is not ${expected}`);
}

for (const isFlat of [false, true])
  studioTest(
    `gestures hold their point on the ${isFlat ? "flat map" : "globe"}`,
    async (studio) => {
      await studio.startEmpty();
      const { page } = studio;
      const { on, eye, under, drag, touch } = await handsOn(studio);
      await studio.goTo("10, 45", 3e6);
      assert.equal((await eye()).height, 3e6);
      if (isFlat) await studio.arrive(() => studio.command("Flat map"));
      const grabbed = await under([-60, 30]);
      const assertGrabbedAt = async (pixel: Pixel) => {
        const { lon, lat } = await under(pixel);
        assertNear(Math.hypot(lon - grabbed.lon, lat - grabbed.lat), 0, 0.002);
      };

      await drag([-60, 30], [40, -50], 500);
      await assertGrabbedAt([40, -50]);
      const { height } = await eye();
      if (!isFlat) assert.equal(height, 3e6);
      await shows(button(page, /^Heading/), "0°");

      await under([40, -50]);
      await page.mouse.wheel(0, -200);
      await assertGrabbedAt([40, -50]);
      // A trackpad's pinch to 1.25 times the size.
      await page.keyboard.down("Control");
      await page.mouse.wheel(0, -100 * Math.log(1.25));
      await page.keyboard.up("Control");
      await assertGrabbedAt([40, -50]);
      await page.mouse.dblclick(...on([40, -50]));
      await assertGrabbedAt([40, -50]);
      // Seven notches in all. The flat map's scale differs from latitude to latitude.
      assertNear((await eye()).height / height, 0.8 ** 7, 0.015);

      // Let go at 625 pixels a second, the ground glides on for 172 more.
      await studio.allowMotion();
      await drag([40, -50], [0, -50], 0);
      assertNear((await under([-172, -50])).lon, grabbed.lon, 0.1);

      const middle = await under([0, 0]);
      await studio.viewport().focus();
      for (const key of ["Shift+ArrowLeft", "Shift+ArrowDown"])
        await page.keyboard.press(key);
      await shows(button(page, /^Heading/), "17°");
      assertNear((await under([0, 0])).lat, middle.lat, 0.02);
      assert.ok((await eye()).lat < middle.lat - 1, "it has not tilted");
      await page.keyboard.press("Shift+N");
      await eventually(async () =>
        assertNear((await eye()).lat, middle.lat, 0.05),
      );
      await page.keyboard.press("n");
      await shows(button(page, /^Heading/), "0°");
      await page.keyboard.press("ArrowLeft");
      assertNear((await under([60, 0])).lon, middle.lon, 0.05);

      const before = await eye();
      await touch(
        [
          [-40, 0],
          [40, 0],
        ],
        [
          [-60, 0],
          [60, 0],
        ],
        [
          [-80, 0],
          [80, 0],
        ],
      );
      await eventually(async () =>
        assertNear((await eye()).height / before.height, 0.5, 0.01),
      );
    },
  );

studioTest(
  "an elevation model becomes terrain, which the camera stays above",
  async (studio) => {
    // A slope from 1,000 m in the west to 1,390 m in the east.
    const heights = Array.from(
      { length: 1600 },
      (_, at) => 1000 + (at % 40) * 10,
    );
    writeFileSync(
      studio.path("dem.asc"),
      `ncols 40\nnrows 40\nxllcorner 7\nyllcorner 46\ncellsize 0.0005\n${heights.join(" ")}\n`,
    );
    execFileSync("gdal_translate", [
      "-q",
      "-a_srs",
      "EPSG:4326",
      studio.path("dem.asc"),
      studio.path("dem.tif"),
    ]);
    await studio.start("dem.tif");
    const { page } = studio;
    const form = studio.panel("layer");
    await form.getByLabel("Make terrain").check();
    await shows(fact(form, "Elevation"), "1,000 m to 1,390 m");
    await studio.settled();
    const { eye, under } = await handsOn(studio);
    const ground = (lon: number) => 995 + ((lon - 7) / 0.0005) * 10;

    await eventually(async () =>
      assert.ok((await eye()).height > 1500, "it is not framed"),
    );

    // A place deep under the ground, from close by.
    await studio.goTo("7.01, 46.01, 1", 50);
    await eventually(async () => {
      const lifted = await eye();
      assertNear(lifted.height, ground(lifted.lon), 10);
    });
    await studio.goTo("7.015, 46.01", 500);
    const seen = await under([0, 0]);
    assertNear(seen.lon, 7.015, 1e-4);
    assertNear(seen.height, ground(7.015), 10);

    await form
      .getByLabel("Bake imagery", { exact: true })
      .fill(studio.path("dem.tif"));
    await page.keyboard.press("Enter");
    await form.getByLabel("Texel size").waitFor();
    await studio.settled();
    await studio.command("Export");
    const dialog = studio.dialog(/^Export/);
    await dialog
      .getByLabel("Write as")
      .selectOption({ label: "Quantized-mesh terrain" });
    await dialog.getByLabel("In folder").fill(studio.folder);
    await studio.answer(/^Export/, "Name", "out");
    await eventually(() =>
      assert.ok(existsSync(studio.path("out/layer.json"))),
    );
  },
);
