// A private X display with a window manager: its real keyboard, pointer and pixels.
import assert from "node:assert/strict";
import { spawn, spawnSync, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import type { Readable } from "node:stream";
import { onPath, stop } from "./programs.js";
import { eventually } from "./waiting.js";

export interface Area {
  x: number;
  y: number;
  width: number;
  height: number;
}

export class Desktop {
  private readonly children: ChildProcess[] = [];

  /** `env` gains the display, and loses whatever would lead to the user's own desktop. */
  constructor(readonly env: NodeJS.ProcessEnv) {}

  async start(size = "1400x900") {
    // The server picks a free display number and writes it to descriptor 3.
    const server = spawn(
      onPath("Xvfb"),
      [
        "-displayfd",
        "3",
        "-screen",
        "0",
        `${size}x24`,
        "-noreset",
        "-nolisten",
        "tcp",
      ],
      { stdio: ["ignore", "ignore", "ignore", "pipe"] },
    );
    this.children.push(server);
    const [number] = (await once(server.stdio[3] as Readable, "data")) as [
      Buffer,
    ];
    Object.assign(this.env, {
      DISPLAY: `:${number.toString().trim()}`,
      WAYLAND_DISPLAY: undefined,
      DBUS_SESSION_BUS_ADDRESS: "disabled:",
      GSETTINGS_BACKEND: "memory",
      NO_AT_BRIDGE: "1",
    });
    this.children.push(
      spawn(onPath("openbox"), { env: this.env, stdio: "ignore" }),
    );
    await eventually(() => this.xdotool("get_desktop"));
  }

  async close() {
    for (const child of this.children.toReversed())
      await stop(child, "SIGTERM");
  }

  private run(program: string, args: string[]): Buffer {
    const { status, stdout, stderr } = spawnSync(onPath(program), args, {
      env: this.env,
      maxBuffer: 1 << 26,
    });
    assert.equal(
      status,
      0,
      `${program} ${args.join(" ")}: ${stderr.toString()}`,
    );
    return stdout;
  }

  xdotool(...args: (string | number)[]): string {
    return this.run("xdotool", args.map(String)).toString().trim();
  }

  /** Waits until the window that has the keyboard has this title. */
  inFront(title: RegExp) {
    return eventually(() =>
      assert.match(this.xdotool("getactivewindow", "getwindowname"), title),
    );
  }

  private studioWindows(): number {
    return this.xdotool(
      "search",
      "--onlyvisible",
      "--class",
      "tegel-studio",
    ).split("\n").length;
  }

  /** Presses a key that opens a native menu, and waits for the menu's own window. */
  async popUp(key: string) {
    this.xdotool("key", key);
    await eventually(() =>
      assert.ok(this.studioWindows() > 1, "no menu opened"),
    );
  }

  noPopUp() {
    return eventually(() => assert.equal(this.studioWindows(), 1));
  }

  /** Gives a path to the system's file dialog. */
  async choosePath(title: string, path: string) {
    await this.inFront(new RegExp(`^${title}$`));
    this.xdotool("key", "ctrl+l", "ctrl+a", "type", "--delay", 60, path);
    // The dialog takes the path only once it has looked it up, and ignores Enter until then.
    await eventually(() => {
      if (this.xdotool("getactivewindow", "getwindowname") !== title) return;
      this.xdotool("key", "Return");
      assert.fail("the file dialog is still open");
    });
  }

  /** The share of an area's pixels whose red, green and blue pass `wanted`. */
  share(
    { x, y, width, height }: Area,
    wanted: (red: number, green: number, blue: number) => boolean,
  ): number {
    const crop = `${Math.floor(width)}x${Math.floor(height)}+${Math.ceil(x)}+${Math.ceil(y)}`;
    const pixels = this.run("import", [
      "-silent",
      "-window",
      "root",
      "-crop",
      crop,
      "-depth",
      "8",
      "rgb:-",
    ]);
    let passing = 0;
    for (let at = 0; at < pixels.length; at += 3)
      if (
        wanted(
          pixels.readUInt8(at),
          pixels.readUInt8(at + 1),
          pixels.readUInt8(at + 2),
        )
      )
        passing++;
    return passing / (pixels.length / 3);
  }

  screenshot(path: string) {
    this.run("import", ["-silent", "-window", "root", path]);
  }
}
