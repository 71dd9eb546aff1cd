// Feature services that cap, repeat, misorder or break off their replies.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { assertNear, words, type Desk } from "./desk.js";
import { exception, scriptedTest, squares, type Scripted } from "./scripted.js";

const numbers = async (desk: Desk, args: string[]) =>
  (await desk.features(args))
    .map(({ properties }) => Number(properties.n))
    .sort((a, b) => a - b);
const upTo = (count: number) => Array.from({ length: count }, (_, n) => n);
/** An address of its own for each case, so that none finds another's replies in the cache. */
const wfs = (server: Scripted, name = "") => `wfs:${server.url}/${name}`;

scriptedTest(
  "capped replies give every feature once, with paging or without",
  async (desk, server) => {
    const cases: Partial<Scripted>[] = [
      { cap: 1000, paging: "none", features: squares(2501) },
      { cap: 100, paging: "works", features: squares(251) },
      { cap: 100, paging: "ignored", counts: true },
      { cap: 73, paging: "none", counts: false, version: "1.0.0" },
      // Ids that change with each reply, as those of a table without a key do.
      {
        fault: () => {
          for (const [n, one] of server.features.entries())
            one.id = `b.fid--${server.asked.length}_${n}`;
          return undefined;
        },
      },
    ];
    for (const [index, settings] of cases.entries()) {
      Object.assign(server, settings);
      assert.deepEqual(
        await numbers(desk, [wfs(server, `${index}`)]),
        upTo(server.features.length),
        `case ${index}`,
      );
    }
  },
);

scriptedTest(
  "twins without ids stay two, and a stack that cannot be had is an error",
  async (desk, server) => {
    server.cap = 20;
    server.features = [...squares(30), ...squares(30)].map(
      ({ at, properties }) => ({ at, properties }),
    );
    assert.deepEqual(
      await numbers(desk, [wfs(server)]),
      upTo(30).flatMap((n) => [n, n]),
    );
    server.features = squares(21).map((one) => ({ ...one, at: [4.25, 52.25] }));
    server.counts = true;
    await desk.refuses(
      words`build ${wfs(server, "stack")} -o out`,
      /at most 20 features .* together at 4\.2495/,
    );
    assert.ok(!existsSync(desk.path("out")));
  },
);

scriptedTest(
  "a WFS's axes follow its version and its spelling, unless it shows otherwise",
  async (desk, server) => {
    server.gml = true;
    const urn = "urn:ogc:def:crs:EPSG::4326";
    const cases: [string, string, boolean, boolean][] = [
      ["1.0.0", "EPSG:4326", false, false],
      ["1.1.0", "EPSG:4326", false, false],
      ["1.1.0", "urn:x-ogc:def:crs:EPSG:4326", true, false],
      ["2.0.0", "http://www.opengis.net/def/crs/EPSG/0/4326", true, false],
      ["2.0.0", urn, true, false],
      ["2.0.0", urn, false, true],
      ["1.1.0", "EPSG:4326", true, true],
    ];
    const area = words`--bbox 4,52,5,53`;
    for (const [index, [version, crs, northFirst, isOdd]] of cases.entries()) {
      Object.assign(server, { version, crs, northFirst });
      const input = [wfs(server, `${index}`), ...area];
      assertNear(await desk.placeOfFeature(input), [4.2, 52.2], 0.02);
      assert.ok(
        server
          .requests("GetFeature")
          .at(-1)
          ?.bbox?.startsWith(northFirst ? "52,4,53,5" : "4,52,5,53"),
      );
      const { warnings } = await desk.json(["info", ...input]);
      assert.equal(
        /order of axes/.test(warnings.join()),
        isOdd,
        `case ${index}`,
      );
    }
    assertNear(
      await desk.placeOfFeature([wfs(server, "told"), "--axes", "xy"]),
      [52.2, 4.2],
      0.02,
    );
  },
);

scriptedTest(
  "a filter goes to the server, and holds if that ignores or refuses it",
  async (desk, server) => {
    server.features = squares(60);
    const filter = ["--filter", "height > 30 AND n % 2 = 1"];
    assert.deepEqual(await numbers(desk, [wfs(server), ...filter]), [29, 59]);
    assert.match(
      server.requests("GetFeature")[0]?.filter ?? "",
      /^<Filter [^>]*><PropertyIsGreaterThan><ValueReference>height<\/ValueReference><Literal>30</,
    );
    assert.deepEqual(
      await numbers(desk, [`ogcapi:${server.url}/api`, ...filter]),
      [29, 59],
    );
    assert.equal(server.asked.at(-1)?.query.filter, '"height" > 30');
    server.fault = ({ query }) =>
      query.filter ? { status: 400, body: exception("no filters") } : undefined;
    assert.deepEqual(
      await numbers(desk, [wfs(server, "refusing"), ...filter]),
      [29, 59],
    );
    assert.equal(
      (await desk.json(words`query ${wfs(server)} --bbox 10,10,11,11`)).count,
      0,
    );
    await desk.refuses(
      words`build ${wfs(server)} --bbox 10,10,11,11 -o out`,
      /no feature that passes/,
    );
  },
);

scriptedTest(
  "links to next pages keep the area and the time, and the public address",
  async (desk, server) => {
    Object.assign(server, { features: squares(200), cap: 30 });
    const found = await numbers(
      desk,
      words`${`${server.url}/api/collections/b/items?datetime=2024-01-01/..`} --bbox 4,52,5,52.2012`,
    );
    assert.deepEqual(found, upTo(100));
    const pages = server.asked.filter(({ path }) => path.endsWith("/items"));
    assert.deepEqual(
      pages.map(({ query }) => [query.cursor, query.bbox, query.datetime]),
      [undefined, "30", "60", "90"].map((cursor) => [
        cursor,
        "4,52,5,52.2012",
        "2024-01-01/..",
      ]),
    );
  },
);

scriptedTest(
  "an export says its size, fails whole, and resumes from the cache",
  async (desk, server) => {
    Object.assign(server, {
      features: squares(600),
      cap: 20,
      paging: "works",
      counts: true,
    });
    server.gather = {
      count: 8,
      picks: ({ query }) => Number(query.startindex) > 0,
    };
    const build = words`build ${wfs(server)} --max-features 100 -o out`;
    server.fault = ({ query }) =>
      Number(query.startindex) >= 400 ? { status: 0 } : undefined;
    const said = await desk.refuses(
      build,
      /check the address and the connection/,
    );
    assert.match(said, /^Fetching 600 features in about 30 requests/);
    assert.ok(!existsSync(desk.path("out")));
    assert.equal(server.mostAtOnce, 8);

    server.fault = () => undefined;
    server.asked.length = 0;
    assert.equal((await desk.json(build)).features, 600);
    const starts = server.asked
      .map(({ query }) => Number(query.startindex))
      .sort();
    assert.deepEqual(
      starts,
      upTo(10).map((page) => 400 + 20 * page),
    );
  },
);

scriptedTest(
  "tiles follow the camera, draw a feature once, and are not asked for twice",
  async (desk, server) => {
    Object.assign(server, { features: squares(400), cap: 40, counts: true });
    const input = words`${wfs(server)} --max-features 20`;
    const close = await desk.picture(input, [4.2, 52.2], 150);
    const boxes = server
      .requests("GetFeature")
      .flatMap(({ bbox }) => (bbox ? [bbox] : []));
    assert.ok(
      close.triangles > 0 && close.triangles < 12 * 200,
      `${close.triangles}`,
    );
    const small = boxes
      .map((box) => box.split(",").map(Number))
      .filter(([west = 0, , east = 0]) => east - west < 0.02);
    assert.ok(
      small.length > 0 && small.every(([west = 0]) => west < 4.21),
      small.join(" "),
    );

    // Where tiles overlap, a feature drawn twice would be more opaque than its style says.
    const glass = [
      "--settings",
      JSON.stringify({
        style: {
          steps: [
            {
              enabled: true,
              type: "expression",
              style: { color: "rgba(255, 0, 0, 0.2)" },
            },
          ],
        },
      }),
    ];
    const view = (more: string[]) =>
      desk.picture(
        [...more, ...glass, "--max-sse", "1"],
        [4.2245, 52.2035],
        3500,
      );
    const tiled = await view(input);
    const before = server.asked.length;
    await view(input);
    assert.equal(server.asked.length, before);
    const whole = await view([wfs(server)]);
    assert.ok(
      tiled.triangles > whole.triangles,
      "some features are in several tiles",
    );
    assert.ok(desk.differing(tiled.file, whole.file) < 20);
  },
);
