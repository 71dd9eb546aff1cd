// The little of WebDriver that drives the real window's page, through WebKitWebDriver.
import assert from "node:assert/strict";
import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { createServer, type AddressInfo } from "node:net";
import type { Area, Desktop } from "./desktop.js";
import { built, onPath } from "./programs.js";
import { eventually, PATIENCE_MS } from "./waiting.js";

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

export class StudioWindow {
  /** All that the driver and the studio have printed. */
  output = "";
  private driver?: ChildProcess;
  private address = "";
  private origin = { x: 0, y: 0 };

  constructor(private readonly desktop: Desktop) {}

  async open(folder: string, ...args: string[]) {
    const port = await freePort();
    // In a process group of its own, since the studio outlives the driver that starts it.
    this.driver = spawn(onPath("WebKitWebDriver"), [`--port=${port}`], {
      cwd: folder,
      env: { ...this.desktop.env, TAURI_WEBVIEW_AUTOMATION: "true" },
      detached: true,
    });
    for (const stream of [this.driver.stdout, this.driver.stderr])
      stream?.on("data", (text: Buffer) => (this.output += text.toString()));
    this.address = `http://127.0.0.1:${port}`;
    await eventually(() => this.request("/status"));
    const capabilities = {
      alwaysMatch: {
        "webkitgtk:browserOptions": { binary: built("tegel-studio"), args },
      },
    };
    const { sessionId } = (await this.request("/session", {
      capabilities,
    })) as { sessionId: string };
    this.address += `/session/${sessionId}`;
  }

  close() {
    if (this.driver?.pid && this.driver.exitCode === null)
      process.kill(-this.driver.pid, "SIGKILL");
  }

  private async request(path: string, body?: object): Promise<unknown> {
    const signal = AbortSignal.timeout(PATIENCE_MS);
    const reply = await fetch(
      this.address + path,
      body
        ? { method: "POST", body: JSON.stringify(body), signal }
        : { signal },
    );
    const { value } = (await reply.json()) as { value: unknown };
    assert.ok(
      reply.ok,
      `${path} ${JSON.stringify(body)}: ${JSON.stringify(value)}`,
    );
    return value;
  }

  /** Runs a function's body in the page. */
  run(script: string, ...args: unknown[]): Promise<unknown> {
    return this.request("/execute/sync", { script, args });
  }

  /** Waits until the text of the first element that matches `css` matches `expected`. */
  shows(css: string, expected: RegExp) {
    return eventually(async () => {
      const text = await this.run(
        "return document.querySelector(arguments[0])?.innerText ?? ''",
        css,
      );
      assert.match(
        String(text).replace(/\s+/g, " ").trim(),
        expected,
        `${css} shows "${String(text)}", not ${String(expected)}`,
      );
    });
  }

  /** Finds where the page lies on the screen, below the window's frame and menu bar. */
  async locate() {
    await this.run(
      "addEventListener('mousemove', (event) => (window.seen = [event.screenX - event.clientX, event.screenY - event.clientY]))",
    );
    let step = 0;
    this.origin = await eventually(async () => {
      this.desktop.xdotool("mousemove", 200, 600 + (step++ % 2));
      const [x, y] = (await this.run("return window.seen")) as [number, number];
      return { x, y };
    });
  }

  /** The screen area of the first element that matches `css`, and holds `text` if that is given. */
  area(css: string, text = ""): Promise<Area> {
    const script = `return [...document.querySelectorAll(arguments[0])]
      .find((element) => element.textContent.includes(arguments[1]))?.getBoundingClientRect().toJSON()`;
    return eventually(async () => {
      const box = (await this.run(script, css, text)) as Area | null;
      assert.ok(box?.width, `nothing shows for ${css} ${text}`);
      return {
        x: box.x + this.origin.x,
        y: box.y + this.origin.y,
        width: box.width,
        height: box.height,
      };
    });
  }

  /** With the real pointer, so that the click has to pass through the native surface. */
  async click(css: string, text = "") {
    await this.hover(css, text);
    this.desktop.xdotool("click", 1);
  }

  async hover(css: string, text = "") {
    const { x, y, width, height } = await this.area(css, text);
    this.desktop.xdotool(
      "mousemove",
      Math.round(x + width / 2),
      Math.round(y + height / 2),
    );
  }
}
