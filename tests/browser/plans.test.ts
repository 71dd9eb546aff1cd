// The change plan, requests, conditions, charts, and record and replay.
import { footprints, quadtree, write } from "../harness/fixtures.js";
import {
  button,
  cell,
  counts,
  fact,
  rows,
  shows,
  studioTest,
} from "../harness/studio.js";
import { inspect, why } from "../harness/tiles.js";

studioTest(
  "a paused engine plans and maps one step at a time",
  async (studio) => {
    const { page } = studio;
    quadtree(studio.folder);
    const server = await studio.serve();
    await studio.start(server.url("tileset.json"));
    await studio.settled(4);
    const plan = studio.panel("changes");
    await shows(plan.locator(".panel-foot"), /^\d+ completed/);
    await button(plan, "Clear ended changes").click();
    await shows(plan, /No changes/);

    await button(plan, "Pause").click();
    await page.getByText("Paused, showing the pending plan").waitFor();
    await page.getByLabel("Maximum screen-space error").press("Home");
    await shows(studio.panel("viewport"), /\b1 px/);
    await shows(plan, /No changes/);
    await button(plan, "Stage").click();
    // Each of the four tiles gives way to its four children.
    await shows(plan, /\b20 pending/);
    await shows(rows(plan).first(), /Change set \+4 −1/);

    const release = server.hold("r33.glb");
    await button(plan, "Map").click();
    await shows(plan, /\d+ in progress/);
    await button(plan, "Resume").click();
    await button(plan, "Open").click();
    await counts(plan.locator('[data-role="set"]'), 1);
    // Not of the first tiles, which are preloads if the viewport gets its size while they load.
    await plan
      .locator('[data-kind="add"]')
      .getByRole("img", { name: /Fetch .*Decode .*Upload/s })
      .first()
      .waitFor();
    await inspect(studio, "r30");
    await shows(why(studio), /waiting/);
    await shows(studio.status("drawn"), "13 tiles");

    await button(rows(plan).first(), "Cancel").click();
    await shows(plan, /No open changes.*5 cancelled/);
    release();
    await button(plan, "All").click();
    await page.keyboard.press("Control+m");
    await button(plan, "Retry").first().click();
    await shows(studio.status("drawn"), "16 tiles");
  },
);

studioTest(
  "a missing tile is found from the status bar, and retried",
  async (studio) => {
    const { page } = studio;
    quadtree(studio.folder);
    const server = await studio.serve();
    server.missing.add("r2.glb");
    await studio.start(server.url("tileset.json"));
    await button(page, "1 failed").click();
    await counts(rows(studio.panel("tree")), 2);
    await rows(studio.panel("tree")).last().click();
    await shows(why(studio), /failed.*404/);
    await shows(fact(studio.panel("inspector"), "HTTP status"), "404");

    const requests = await studio.tab("Requests");
    await button(requests, "Failed").click();
    await shows(cell(rows(requests), "URI"), /r2\.glb/);
    await shows(cell(rows(requests), "Result"), "404");
    await button(requests, "All").click();
    await requests.getByLabel("Search requests").fill("r1.glb");
    await shows(cell(rows(requests), "Result"), "200");

    server.missing.clear();
    const plan = await studio.tab("Change plan");
    await button(plan, "Failed").click();
    await button(plan, "Retry").first().click();
    await studio.settled(4);
  },
);

studioTest(
  "simulated conditions show in the requests and the charts",
  async (studio) => {
    const { page } = studio;
    await studio.start(quadtree(studio.folder));
    await studio.settled(4);
    const [conditions, requests] = [
      await studio.tab("Conditions"),
      await studio.tab("Requests"),
    ];
    await button(requests, "Clear requests").click();
    await conditions.getByLabel("Preset").selectOption({ label: "Offline" });
    await page.getByText("Simulating: offline").waitFor();
    await page.getByLabel("Maximum screen-space error").press("Home");
    await shows(cell(rows(requests).first(), "Result"), "Failed");
    await button(page, "16 failed").waitFor();
    await shows(studio.status("drawn"), "4 tiles");

    await conditions
      .getByLabel("Preset")
      .selectOption({ label: "Poor mobile" });
    await studio.settled(16);
    // No reply comes sooner than the latency of 300 ms allows.
    await shows(
      cell(rows(requests).first(), "Time"),
      /^([3-9]\d\d ms|[\d.]+ s)$/,
    );

    const charts = await studio.tab("Charts");
    await shows(charts.locator('[data-series="Frame"]'), /[1-9][\d.]* m?s/);
    await shows(
      charts.locator('[data-series="On the GPU"]'),
      /[1-9][\d.]* k?B/,
    );
    await shows(
      charts.locator('[data-series="Tiles loading"]'),
      "Tiles loading 0",
    );
    await shows(charts.locator('[data-series="Overall"]'), /\d+%/);
  },
);

studioTest(
  "a recording replays exactly, in the studio and on the command line",
  async (studio) => {
    const { page } = studio;
    await studio.start(quadtree(studio.folder));
    await studio.settled(4);
    const replay = await studio.tab("Replay");
    await button(replay, "Record").click();
    await page.getByText("● Recording").waitFor();
    await page.getByLabel("Maximum screen-space error").press("Home");
    await studio.settled(16);
    await button(replay, "Stop and replay").click();
    await shows(replay, /Every replayed plan equals the recorded one/);
    await shows(studio.status("drawn"), "16 tiles");

    await button(replay, "First step").click();
    await shows(replay, /Step 0 of/);
    await shows(studio.status("drawn"), "0 tiles");
    await button(replay, "Next step").click();
    await shows(replay, /Step 1 of/);
    await page.keyboard.press(".");
    await shows(studio.panel("viewport"), /step 2 of/);
    await replay.getByRole("slider").press("End");
    await shows(studio.status("drawn"), "16 tiles");

    await button(replay, "Save trace…").click();
    await studio.answer("Save trace", "Name", "fault");
    await shows(studio.messages(), /Trace saved/);
    studio.tegel("replay", "fault.trace");
    await button(replay, "Back to live").click();
    await button(replay, "Open trace…").click();
    await studio.answer("Open trace", "Name", "fault.trace");
    await shows(replay, /fault.*Every replayed plan equals/);
  },
);

studioTest(
  "a small memory budget coarsens the view, and the inspector says so",
  async (studio) => {
    // 1,600 footprints take a root and four children, which together need more than 1 MB.
    write(studio.path("blocks.geojson"), footprints(40));
    studio.tegel("build", "blocks.geojson", "-o", "blocks", "--refine", "add");
    await studio.start("blocks");
    await studio.page.getByLabel("Maximum screen-space error").press("Home");
    await studio.settled(5);
    const conditions = await studio.tab("Conditions");
    await conditions.getByLabel("Budget", { exact: true }).press("Home");
    await shows(conditions, /Budget 1 MB/);
    await shows(conditions, /In use \d+ kB/);
    await studio.settled();
    const tree = await studio.tab("Tile tree");
    await tree
      .locator('[data-state]:not([data-state="drawn"])')
      .first()
      .click();
    await shows(why(studio), /over budget/);
  },
);
