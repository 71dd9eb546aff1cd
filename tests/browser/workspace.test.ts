// The workspace: docking, themes, the keyboard, and getting around.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { quadtree } from "../harness/fixtures.js";
import { button, counts, shows, studioTest } from "../harness/studio.js";
import { eventually } from "../harness/waiting.js";

studioTest("the layout and the theme outlive the studio", async (studio) => {
  const { page } = studio;
  const tileset = quadtree(studio.folder);
  await studio.start(tileset);
  const left = async (id: string) => (await studio.panel(id).boundingBox())?.x;

  await page
    .locator(".tab")
    .getByText("Requests", { exact: true })
    .hover({ position: { x: 14, y: 14 } });
  await page.mouse.down();
  await page.mouse.move(150, 400, { steps: 4 });
  await page.mouse.move(150, 500, { steps: 2 });
  await page.mouse.up();
  await eventually(async () => assert.equal(await left("requests"), 0));
  await page.getByLabel("Close Bookmarks").click();
  await button(page, "Light theme").click();
  const stored = (name: string) =>
    readFileSync(studio.path(`.home/preferences/${name}.json`), "utf8");
  await eventually(() => {
    assert.doesNotMatch(stored("layout"), /"bookmarks"/);
    assert.match(stored("theme"), /"light"/);
  });

  await studio.start(tileset);
  await eventually(async () => assert.equal(await left("requests"), 0));
  await counts(page.getByRole("tab", { name: "Bookmarks" }), 0);
  assert.equal(await page.locator("html").getAttribute("data-theme"), "light");

  await studio.menu("Window", "Bookmarks");
  await shows(studio.panel("bookmarks"), /No bookmarks/);
  await studio.menu("Window", "Reset layout");
  await studio.tab("Requests");
  assert.equal(await left("requests"), await left("viewport"));

  // However narrow, the viewport's toolbar is one line with nothing cut off.
  const toolbar = page.getByRole("group", { name: "Viewport modes" });
  await studio.tab("Viewport");
  await page.keyboard.press("Control+m");
  for (const width of [651, 596, 536, 391, 260]) {
    await page.setViewportSize({ width, height: 400 });
    await eventually(async () =>
      assert.deepEqual(
        await toolbar.evaluate((bar) => [
          bar.clientWidth,
          bar.scrollWidth,
          bar.clientHeight,
        ]),
        [width, width, 30],
      ),
    );
  }
});

studioTest(
  "everything has a name, and is reached by keyboard",
  async (studio) => {
    const { page } = studio;
    await studio.start(quadtree(studio.folder));
    await studio.settled(4);
    const wireframe = button(page, "Wireframe");
    await page.keyboard.press("Control+k");
    await page.keyboard.type("wiref");
    await page.keyboard.press("Enter");
    await wireframe.and(page.locator('[aria-pressed="true"]')).waitFor();
    await page.keyboard.press("w");
    await wireframe.and(page.locator('[aria-pressed="false"]')).waitFor();

    // Letters typed in a field are text, not shortcuts.
    await page.keyboard.press("Control+f");
    await page.locator('[type="search"]:focus').waitFor();
    await page.keyboard.type("w");
    assert.equal(
      await studio.panel("tree").getByLabel("Search tiles").inputValue(),
      "w",
    );
    await page.keyboard.press("Backspace");
    await page.keyboard.press("Alt+3");
    await page.locator('[role="treegrid"]:focus').waitFor();
    await studio.panel("tree").locator('[aria-level="1"]').waitFor();
    await page.keyboard.press("ArrowDown");
    await studio.panel("inspector").getByText("Why?").waitFor();
    await page.keyboard.press("F6");
    await page
      .locator('[data-panel]:not([data-panel="tree"]):focus-within')
      .waitFor();

    await page.getByRole("menuitem", { name: "File" }).press("Enter");
    await page.keyboard.press("ArrowRight");
    await page.getByRole("menu", { name: "Edit" }).waitFor();
    await page.keyboard.press("Escape");
    await counts(page.getByRole("menu"), 0);

    // A menu goes to the item whose name is typed.
    await page.getByRole("menuitem", { name: "View" }).press("Enter");
    await page.locator('[role="menu"]:focus').press("w");
    await page
      .locator('[role="menu"] [aria-label="Wireframe"]:focus')
      .press("Escape");

    for (const title of await page.locator(".tab").allInnerTexts()) {
      const panel = await studio.tab(title.trim());
      await shows(panel, /\w/);
      const nameless =
        /^\s*- (button|checkbox|combobox|slider|textbox|searchbox|grid|treegrid|application)\b(?! ")/m;
      assert.doesNotMatch(await page.locator("body").ariaSnapshot(), nameless);
    }
    assert.equal(await wireframe.getAttribute("aria-pressed"), "false");
  },
);

studioTest(
  "the camera goes to coordinates, turns, measures and returns to a bookmark",
  async (studio) => {
    const { page } = studio;
    await studio.start(quadtree(studio.folder));
    await studio.settled(4);
    await studio.allowMotion();
    await page.keyboard.press("Control+g");
    await studio.answer("Go to coordinates", "Coordinates", "95, 200");
    await shows(studio.dialog("Go to coordinates"), /Latitude runs from/);
    await page.keyboard.press("Escape");
    await studio.goTo("0.00200° N, 0.00100° E", 400);
    await eventually(async () => {
      await studio.viewport().hover();
      assert.match(
        await studio.status("position").innerText(),
        /Pointer 0\.00(199|20[01])° N, 0\.00(099|10[01])° E/,
      );
    });
    await studio.settled();

    // Across the middle of the view, the scale bar says how long a line of its own length is.
    const [box, bar] = [
      await studio.viewport().boundingBox(),
      await page.locator(".scale-bar").boundingBox(),
    ];
    assert.ok(box && bar);
    const scale = parseFloat(await studio.status("scale").innerText());
    await button(page, "Measure").click();
    await page.getByText("Click the first point").waitFor();
    for (const side of [-1, 1])
      await studio.viewport().click({
        position: { x: box.width / 2 + side * bar.width, y: box.height / 2 },
      });
    const length = parseFloat(
      await shows(studio.panel("viewport").getByRole("status"), /horizontal/),
    );
    assert.ok(
      Math.abs(length / (2 * scale) - 1) < 0.03,
      `${length} m against twice ${scale} m`,
    );
    await page.keyboard.press("Escape");

    const compass = button(page, /^Heading/);
    const before = await compass.innerText();
    await page.keyboard.press("Shift+ArrowLeft");
    await eventually(async () =>
      assert.notEqual(await compass.innerText(), before),
    );
    await studio.settled();
    const turned = await compass.innerText();
    await page.keyboard.press("b");
    await studio.answer("Bookmark this view", "Name", "Askew");
    await compass.click();
    await shows(compass, "0°");
    await button(await studio.tab("Bookmarks"), "Askew").click();
    await shows(compass, turned);

    await studio.kill();
    await page.getByText("Not connected to Tegel").waitFor();
  },
);
