// The real desktop window: native surface, menus and file dialogs, through add, inspect, save and export.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Desktop, type Area } from "../harness/desktop.js";
import { footprints, quadtree, write } from "../harness/fixtures.js";
import { failurePicture, REPOSITORY, Sandbox } from "../harness/programs.js";
import { eventually } from "../harness/waiting.js";
import { StudioWindow } from "../harness/webdriver.js";

const VIEWPORT = '[aria-label="3D view"]';
const STATUS_BAR = '[aria-label="Status bar"]';
const REAL_FOOTPRINTS = join(
  REPOSITORY,
  "../shared/corpus/vector/buildings_suzhou.geojson",
);

/** The fixture's squares are red, and nothing in the page is. */
const isRed = (red: number, green: number, blue: number) =>
  red > 120 && green < red / 2 && blue < red / 2;

function overlap(a: Area, b: Area): Area {
  const [x, y] = [Math.max(a.x, b.x), Math.max(a.y, b.y)];
  const area = {
    x,
    y,
    width: Math.min(a.x + a.width, b.x + b.width) - x,
    height: Math.min(a.y + a.height, b.y + b.height) - y,
  };
  assert.ok(
    area.width > 8 && area.height > 8,
    "they do not overlap, so this would test nothing",
  );
  return area;
}

test("the studio in its own window", async (context) => {
  const sandbox = new Sandbox();
  const desktop = new Desktop({
    ...sandbox.env,
    HOME: sandbox.folder,
    XDG_DATA_HOME: undefined,
    XDG_CONFIG_HOME: undefined,
    XDG_RUNTIME_DIR: sandbox.folder,
  });
  const studio = new StudioWindow(desktop);
  context.after(async () => {
    studio.close();
    await desktop.close();
    sandbox.remove();
  });
  const step = (name: string, body: () => Promise<void>) =>
    context.test(name, () =>
      body().catch((failure: unknown) => {
        desktop.screenshot(failurePicture(name));
        console.error(studio.output);
        throw failure;
      }),
    );
  const keys = (...names: string[]) => desktop.xdotool("key", ...names);
  const type = (text: string) => desktop.xdotool("type", "--delay", 25, text);
  const redShare = (area: Area, least: number, most: number) =>
    eventually(() => {
      const share = desktop.share(area, isRed);
      assert.ok(
        least <= share && share <= most,
        `${share} of ${JSON.stringify(area)} is red`,
      );
    });
  const newProject = async () => {
    await desktop.popUp("F10");
    keys("Down", "Return");
    await studio.shows('[data-panel="layers"]', /No layers/);
  };
  const addData = async (path: string) => {
    // An Enter meant for the file dialog may come after it has closed, and must press no button.
    await studio.run("document.activeElement.blur()");
    keys("ctrl+d");
    await desktop.choosePath("Add data", path);
  };
  const exportAs = async (name: string) => {
    await studio.click("button:enabled", "Export");
    await studio.area("dialog input:focus");
    type(name);
    // WebKit queues keys apart from the pointer, so a click can overtake them.
    await eventually(async () =>
      assert.equal(
        await studio.run("return document.activeElement.value"),
        name,
      ),
    );
    await studio.click('dialog [type="submit"]:enabled');
    await studio.shows("dialog", /Exported and validated/);
    assert.equal(
      sandbox.tegel("validate", name, "--profile", "strict").valid,
      true,
    );
  };

  await desktop.start();
  await studio.open(sandbox.folder, quadtree(sandbox.path("squares")));

  await step("the native surface draws, and takes the wheel", async () => {
    await studio.shows(STATUS_BAR, /\b4 tiles.*Settled/);
    assert.equal(
      await studio.run(
        "return document.querySelector(arguments[0] + ' canvas')",
        VIEWPORT,
      ),
      null,
    );
    await studio.locate();
    const viewport = await studio.area(VIEWPORT);
    await redShare(viewport, 0.05, 0.8);
    await studio.hover(VIEWPORT);
    desktop.xdotool("click", "--repeat", 16, "--delay", 30, 4);
    await redShare(viewport, 0.95, 1);
  });

  await step(
    "dialogs, menus and tooltips show over it, and leave no hole",
    async () => {
      const viewport = await studio.area(VIEWPORT);
      const showsOver = async (css: string) => {
        const area = overlap(viewport, await studio.area(css));
        await redShare(area, 0, 0.01);
        await redShare(viewport, 0.3, 1);
        keys("Escape");
        await redShare(area, 0.97, 1);
      };
      keys("ctrl+g");
      await showsOver("dialog");
      await studio.click('[aria-label^="More for"]');
      await showsOver('[role="menu"]');
      await studio.hover('[aria-label="Freeze selection"]');
      await showsOver('[role="tooltip"]');

      // F10 opens the first native menu, and Left the last, which reaches over the viewport.
      await desktop.popUp("F10");
      keys("Left");
      await redShare(viewport, 0.3, 0.9);
      keys("Escape");
      await desktop.noPopUp();
      // The first menu had covered the blue logo.
      const logo = await studio.area('img[alt="Tegel"]');
      await eventually(() =>
        assert.ok(
          desktop.share(logo, (red, _, blue) => blue - red > 80) > 0.3,
          "the page was not repainted",
        ),
      );
      await redShare(viewport, 0.95, 1);
    },
  );

  await step(
    "a paused engine shows its next step in the change plan",
    async () => {
      keys("F8");
      await studio.shows('[data-panel="viewport"]', /Paused/);
      keys("a");
      await studio.shows('[data-status="scale"]', /^[1-5]00 m/);
      await studio.click("button", "Stage");
      await studio.shows('[data-panel="changes"]', /\d+ pending/);
      keys("F8");
      await studio.shows(STATUS_BAR, /\b4 tiles.*Settled/);
    },
  );

  await step(
    "footprints are added, inspected, saved and exported",
    async () => {
      await newProject();
      await addData(write(sandbox.path("block.geojson"), footprints(1)));
      await studio.shows('[data-fact="Features"] dd', /^1$/);
      await studio.shows(STATUS_BAR, /5\.000\d+° E.*\b1 tile.*Settled/);
      await studio.click(VIEWPORT);
      await studio.shows('[data-fact="roof"] dd', /^60$/);
      await studio.shows('[aria-label="Why?"]', /Drawn/);

      keys("ctrl+s");
      await desktop.choosePath("Save project", sandbox.path("block.tegel"));
      await desktop.inFront(/^block – Tegel$/);
      assert.equal(
        sandbox.tegel("build", "block.tegel", "-o", "from-project").features,
        1,
      );
      await exportAs("out");
      await studio.click("dialog button", "Close");
    },
  );

  if (existsSync(REAL_FOOTPRINTS))
    await step("real footprints go the same way", async () => {
      await newProject();
      await addData(REAL_FOOTPRINTS);
      await studio.shows(STATUS_BAR, /120\.\d+° E.*Settled/);
      await exportAs("suzhou");
    });
});
