// A model in the studio: its form, and placing it with the handles in the viewport.
import assert from "node:assert/strict";
import { write } from "../harness/fixtures.js";
import { button, fact, shows, studioTest } from "../harness/studio.js";
import { eventually } from "../harness/waiting.js";

/** Its corners lie evenly around the origin, so the camera frames that in the middle. */
const CRYSTAL = `v 20 0 0\nv 0 10 0\nv -20 0 0\nv 0 -10 0\nv 0 0 15\nv 0 0 -15
f 1 2 5\nf 2 3 5\nf 3 4 5\nf 4 1 5\nf 2 1 6\nf 3 2 6\nf 4 3 6\nf 1 4 6\n`;

studioTest("a model is turned upright, placed and dragged", async (studio) => {
  const { page } = studio;
  write(studio.path("crystal.obj"), CRYSTAL);
  studio.pixelRatio = 1;
  await studio.start("crystal.obj");
  const form = studio.panel("layer");
  await shows(fact(form, "Triangles"), "8");
  await shows(form, /40 × 30 × 20 m/);
  await form.getByLabel("Up axis").selectOption({ label: "Z" });
  await shows(form, /40 × 20 × 30 m/);

  await button(form, "Move, turn and scale").click();
  const longitude = async () =>
    Number(await form.getByLabel("Longitude").inputValue());
  assert.equal(await longitude(), 0);
  const ring = [224, 166, 60];
  await eventually(async () => assert.ok((await studio.shareOf(ring, 8)) > 0));
  await studio.settled(1);

  const box = (await studio.viewport().boundingBox()) ?? assert.fail();
  const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
  await page.mouse.move(x, y);
  await page.mouse.down();
  await page.mouse.move(x + 80, y, { steps: 3 });
  await page.mouse.up();
  await eventually(async () => assert.notEqual(await longitude(), 0));
  await studio.settled(1);

  await page.keyboard.press("Control+z");
  await eventually(async () => assert.equal(await longitude(), 0));
});
