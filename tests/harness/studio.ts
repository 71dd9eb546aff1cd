// Drives `tegel studio --browser` in Chromium: one browser for each process, one backend for each test.
import assert from "node:assert/strict";
import { spawn, type ChildProcess } from "node:child_process";
import { after, test } from "node:test";
import {
  chromium,
  type Browser,
  type Locator,
  type Page,
} from "playwright-core";
import { quadtree } from "./fixtures.js";
import { built, failurePicture, onPath, Sandbox, stop } from "./programs.js";
import { FileServer } from "./server.js";
import { eventually, PATIENCE_MS } from "./waiting.js";

let browser: Promise<Browser> | undefined;
after(async () => (await browser)?.close());

/** A test with a studio of its own, which `body` starts. An error in the page fails it. */
export function studioTest(
  name: string,
  body: (studio: Studio) => Promise<void>,
) {
  test(name, async () => {
    browser ??= chromium.launch({
      executablePath: onPath(
        "chromium-headless-shell",
        "chromium",
        "chromium-browser",
        "google-chrome",
      ),
      args: ["--disable-gpu"],
      ignoreDefaultArgs: ["--hide-scrollbars"],
    });
    const page = await (
      await browser
    ).newPage({
      viewport: { width: 1280, height: 800 },
      colorScheme: "dark",
      reducedMotion: "reduce",
    });
    page.setDefaultTimeout(PATIENCE_MS);
    const errors: string[] = [];
    page.on("pageerror", (error) => errors.push(error.stack ?? error.message));
    page.on(
      "console",
      (message) => message.type() === "error" && errors.push(message.text()),
    );
    const studio = new Studio(page);
    try {
      await body(studio);
      assert.deepEqual(errors, []);
    } catch (failure) {
      await page.screenshot({ path: failurePicture(name) });
      console.error(studio.output, ...errors);
      throw failure;
    } finally {
      await page.close();
      await studio.close();
    }
  });
}

/** Waits until the element's text, with its white space made plain, is or matches `expected`. */
export function shows(
  element: Locator,
  expected: string | RegExp,
): Promise<string> {
  return eventually(async () => {
    const text = (await element.innerText()).replace(/\s+/g, " ").trim();
    if (typeof expected === "string") assert.equal(text, expected);
    else assert.match(text, expected);
    return text;
  });
}

/** Waits until there are exactly this many such elements. */
export const counts = (elements: Locator, expected: number) =>
  eventually(async () => assert.equal(await elements.count(), expected));

export const button = (within: Locator | Page, name: string | RegExp) =>
  within.getByRole("button", { name, exact: true });
export const fact = (within: Locator, name: string) =>
  within.locator(`[data-fact="${name}"] > dd`);
/** A table's rows in sight, without its heading. */
export const rows = (within: Locator) =>
  within.locator('[role="rowgroup"] > [role="row"]');
export const cell = (row: Locator, column: string) =>
  row.locator(`[data-column="${column}"]`);

export class Studio extends Sandbox {
  /** All that the backend has printed. */
  output = "";
  /** Of the viewport's picture, from the next start. Fewer pixels are quicker to draw in software, and to send. */
  pixelRatio = 0.5;
  private backend?: ChildProcess;
  private server?: FileServer;

  constructor(readonly page: Page) {
    super();
  }

  /** Starts the backend on `inputs` and opens its page. A running one is killed first. */
  async start(...inputs: string[]) {
    await this.kill();
    const from = this.output.length;
    this.backend = spawn(built("tegel"), ["studio", "--browser", ...inputs], {
      cwd: this.folder,
      env: this.env,
    });
    for (const stream of [this.backend.stdout, this.backend.stderr])
      stream?.on("data", (text: Buffer) => (this.output += text.toString()));
    const address = await eventually(
      () =>
        /http:\/\/127\.0\.0\.1:\d+\/#token=\w+(?=\s)/.exec(
          this.output.slice(from),
        )?.[0] ?? assert.fail(`no address in: ${this.output}`),
    );
    await this.page.addInitScript(`devicePixelRatio = ${this.pixelRatio}`);
    await this.page.goto(address);
    await this.status("activity").waitFor();
  }

  /** Starts on a project without layers, and spares the sample town. */
  async startEmpty() {
    await this.start(quadtree(this.path(".first")));
    await this.menu("File", "New project");
    await shows(this.panel("layers"), /No layers/);
  }

  async kill() {
    if (this.backend) await stop(this.backend);
  }

  async close() {
    await this.kill();
    this.server?.close();
    this.remove();
  }

  /** Serves the test's folder over HTTP. */
  async serve(): Promise<FileServer> {
    return (this.server ??= await new FileServer(this.folder).listen());
  }

  panel = (id: string) => this.page.locator(`[data-panel="${id}"]`);
  dialog = (name: string | RegExp) => this.page.getByRole("dialog", { name });
  status = (name: string) => this.page.locator(`[data-status="${name}"]`);
  viewport = () => this.page.getByRole("application", { name: "3D view" });
  messages = () => this.page.getByRole("region", { name: "Messages" });

  /** Brings a panel to the front by its tab, and gives it. */
  async tab(title: string): Promise<Locator> {
    await this.page
      .locator(".tab")
      .getByText(title, { exact: true })
      .click({ position: { x: 14, y: 14 } });
    return this.page.locator(`[data-panel][aria-label="${title}"]`);
  }

  /** Runs a command from the palette, by the start of its title. */
  async command(title: string) {
    await button(this.page, /^Search commands/).click();
    await this.page.getByRole("combobox", { name: "Command" }).fill(title);
    await this.page.getByRole("option", { name: title }).first().click();
  }

  async menu(menu: string, item: string) {
    await this.page
      .getByRole("menubar")
      .getByRole("menuitem", { name: menu })
      .click();
    await this.page.getByRole("menu").getByLabel(item, { exact: true }).click();
  }

  /** Types into a dialog's field, and presses Enter. */
  async answer(dialog: string | RegExp, label: string, text: string) {
    const field = this.dialog(dialog).getByLabel(label, { exact: true });
    await field.fill(text);
    await eventually(async () =>
      assert.ok(
        await this.dialog(dialog).locator('[type="submit"]').isEnabled(),
      ),
    );
    await field.press("Enter");
  }

  /** Waits until nothing loads or moves, with this many tiles drawn (by default, any but none). */
  async settled(drawn?: number) {
    await eventually(async () => {
      const bar = await this.page.getByRole("contentinfo").innerText();
      assert.match(bar, /Settled/);
      assert.match(bar, new RegExp(`^${drawn ?? "[1-9][\\d,]*"} tiles?$`, "m"));
    });
  }

  /** Lets the camera fly and glide, where it otherwise jumps. */
  async allowMotion() {
    await this.page.emulateMedia({ reducedMotion: "no-preference" });
    // The page hears of that before its next frame.
    await this.page.evaluate(() => new Promise(requestAnimationFrame));
  }

  /** Does what moves the camera, and waits until all has settled again. */
  async arrive(move: () => Promise<void>) {
    // Just after the move, the status bar still tells of the rest before it.
    const restsAfter = (frames: number) =>
      eventually(async () => {
        const [text, now] = await this.status("activity").evaluate(
          ({ textContent, dataset }) => [textContent, dataset.frames],
        );
        assert.equal(text, "Settled");
        assert.ok(Number(now) > frames, "nothing was drawn");
        return Number(now);
      });
    const before = await restsAfter(-1);
    await move();
    await restsAfter(before);
  }

  /** Looks at a place from `range` metres. */
  async goTo(coordinates: string, range: number) {
    const title = "Go to coordinates";
    await this.command(title);
    await this.dialog(title).getByLabel("Seen from").fill(`${range}`);
    await this.arrive(() => this.answer(title, "Coordinates", coordinates));
  }

  /** The share of a canvas's pixels, by default the viewport's, that are within `tolerance` of a colour. */
  shareOf(
    colour: number[],
    tolerance: number,
    canvas = this.viewport().locator("canvas"),
  ): Promise<number> {
    return canvas.evaluate(
      (element: HTMLCanvasElement, wanted) => {
        const pixels =
          element
            .getContext("2d")
            ?.getImageData(0, 0, element.width, element.height).data ?? [];
        let near = 0;
        for (let at = 0; at < pixels.length; at += 4)
          if (
            wanted.colour.every(
              (part, channel) =>
                Math.abs((pixels[at + channel] ?? 0) - part) <=
                wanted.tolerance,
            )
          )
            near++;
        return near / (pixels.length / 4);
      },
      { colour, tolerance },
    );
  }

  /** The viewport's picture, for telling whether it changed. */
  picture(): Promise<string> {
    return this.viewport()
      .locator("canvas")
      .evaluate((canvas: HTMLCanvasElement) => canvas.toDataURL());
  }
}
