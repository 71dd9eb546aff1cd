// The main job in a browser: add data, choose its height, save, reopen and export.
import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { footprints, quadtree, write } from "../harness/fixtures.js";
import {
  button,
  counts,
  fact,
  shows,
  studioTest,
  type Studio,
} from "../harness/studio.js";
import { eventually } from "../harness/waiting.js";

const layer = (studio: Studio, name: string) =>
  studio.panel("layers").getByRole("listitem", { name });

/** The top of an export's root region, in metres. */
function topOf(tileset: string): number {
  const { root } = JSON.parse(readFileSync(tileset, "utf8")) as {
    root: { boundingVolume: { region: number[] } };
  };
  return root.boundingVolume.region[5] ?? NaN;
}

studioTest(
  "footprints go in by dialog, are saved, and come out validated",
  async (studio) => {
    const { page } = studio;
    write(studio.path("data/blocks.geojson"), footprints(12));
    await studio.start();
    await shows(studio.panel("layers").getByRole("listitem"), /synthetic/);
    const style = await studio.tab("Style");
    await button(style, "Colour by").click();
    await page.getByRole("menu").getByLabel("year").click();
    await button(style, "Use plain surfaces").click();
    await counts(button(style, "Use plain surfaces"), 0);
    await shows(
      (await studio.tab("Settings")).getByLabel("Surfaces").locator(":checked"),
      "Plain",
    );
    await studio.menu("File", "New project");
    await button(studio.dialog("Save this project first?"), "Discard").click();
    await shows(studio.panel("layers"), /No layers/);

    await button(studio.panel("layers"), "Add data…").click();
    await studio
      .dialog("Add data")
      .getByText("data", { exact: true })
      .dblclick();
    await studio.dialog("Add data").getByText("blocks.geojson").dblclick();
    const settings = studio.panel("layer");
    await shows(fact(settings, "Features"), "144");
    await studio.settled();
    const low = await studio.picture();
    await settings.getByLabel("Height field").selectOption({ label: "roof" });
    await shows(settings, /such as 60/);
    await eventually(async () => assert.notEqual(await studio.picture(), low));

    await page.keyboard.press("Control+s");
    await studio.answer("Save project", "Name", "blocks");
    await shows(page.getByRole("heading", { level: 1 }), "blocks");

    // The backend is killed, so only what is in the file comes back.
    await studio.start();
    await studio.menu("File", "Open project…");
    await studio.answer("Open project", "Name", "data/blocks.tegel");
    await shows(
      settings.getByLabel("Height field").locator(":checked"),
      "roof",
    );
    await studio.settled();

    await button(page, "Export").click();
    await studio.answer("Export 3D Tiles", "Name", "out");
    const report = page
      .getByRole("dialog")
      .filter({ hasText: "Exported and validated" });
    await shows(fact(report, "Features"), "144");
    await button(report, "Close").click();
    assert.equal(
      studio.tegel("validate", "data/out", "--profile", "strict").valid,
      true,
    );
    assert.ok(Math.abs(topOf(studio.path("data/out/tileset.json")) - 60) < 1);

    await button(page, "Export").click();
    await studio.answer("Export 3D Tiles", "Name", "out");
    await button(studio.dialog("Replace it?"), "Cancel").click();
    await studio.answer(
      "Export 3D Tiles",
      "In folder",
      studio.path("data/blocks.tegel"),
    );
    await shows(page.getByRole("dialog").getByRole("alert"), /blocks\.tegel/);
  },
);

studioTest(
  "a dropped file becomes a layer that can be hidden, removed and brought back",
  async (studio) => {
    const { page } = studio;
    await studio.startEmpty();
    const dataTransfer = await page.evaluateHandle(
      (text) => {
        const data = new DataTransfer();
        data.items.add(new File([text], "dropped.geojson"));
        return data;
      },
      JSON.stringify(footprints(3)),
    );
    await studio.viewport().dispatchEvent("dragover", { dataTransfer });
    await page.getByText("Drop to add").waitFor();
    await studio.viewport().dispatchEvent("drop", { dataTransfer });
    await shows(fact(studio.panel("layer"), "Features"), "9");
    await studio.settled(1);

    await button(page, /^Hide dropped/).click();
    await studio.settled(0);
    await button(page, "Remove selected layer").click();
    await counts(layer(studio, "dropped"), 0);
    await page.keyboard.press("Control+z");
    await button(page, /^Show dropped/).click();
    await studio.settled(1);

    await studio.menu("File", "New project");
    await button(studio.dialog("Save this project first?"), "Cancel").click();
    await counts(layer(studio, "dropped"), 1);
  },
);

studioTest(
  "bad input is explained, and can be mended in place",
  async (studio) => {
    const settings = studio.panel("layer");
    write(
      studio.path("cut.geojson"),
      JSON.stringify(footprints(3)).slice(0, 700),
    );
    write(studio.path("metres.geojson"), footprints(3, [121_000, 487_000], 30));
    await studio.start("cut.geojson");
    await shows(settings.getByRole("alert"), /cut\.geojson/);
    await shows(layer(studio, "cut"), /Failed/);

    await studio.menu("File", "Add data…");
    await studio.answer("Add data", "Name", "metres.geojson");
    await shows(settings.getByRole("alert"), /not longitude and latitude/);
    await button(settings, "Use EPSG:28992").click();
    // That corner of the Dutch grid lies in Amsterdam.
    await shows(fact(settings, "Latitude"), /^52\.3[67]/);
    await studio.settled(1);

    await studio.menu("File", "Open project…");
    await studio.answer("Open project", "Name", "cut.geojson");
    await button(studio.dialog("Save this project first?"), "Discard").click();
    await shows(studio.messages().getByRole("alert"), /not a Tegel project/);
    await counts(studio.panel("layers").getByRole("listitem"), 2);
  },
);

studioTest(
  "a protected URL asks for credentials, and its export can be cancelled",
  async (studio) => {
    const { page } = studio;
    quadtree(studio.path("squares"));
    const server = await studio.serve();
    server.authorization = "Bearer made-up-token";
    studio.env.SQUARES_TOKEN = "made-up-token";
    await studio.startEmpty();
    await studio.menu("File", "Add from a URL…");
    await studio.answer(
      "Add from a URL",
      "URL",
      server.url("squares/tileset.json"),
    );
    await shows(studio.panel("layer").getByRole("alert"), /401/);
    await button(studio.panel("layer"), "Sign in…").first().click();
    await studio
      .dialog("Sign in")
      .getByLabel("Secret kept in")
      .selectOption({ label: "An environment variable" });
    await studio.answer("Sign in", "Variable", "SQUARES_TOKEN");
    await studio.settled(4);

    const release = server.hold("squares/r33.glb");
    await button(page, "Export").click();
    await studio.answer("Export 3D Tiles", "Name", "out");
    await page.getByRole("dialog").getByRole("progressbar").waitFor();
    await button(page, "Cancel export").click();
    release();
    await shows(page.getByRole("dialog"), /Cancelled/);
    assert.equal(existsSync(studio.path("out")), false);
  },
);
