// A loopback file server that a test can make hold, refuse or guard its replies.
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";

export class FileServer {
  /** Paths that answer 404 although their file exists. */
  readonly missing = new Set<string>();
  /** The path of every request so far. */
  readonly asked: string[] = [];
  /** If set, requests without this `Authorization` answer 401. */
  authorization?: string;
  private readonly held = new Map<string, Promise<void>>();

  private readonly server = createServer((request, response) => {
    const path = new URL(request.url ?? "", "http://127.0.0.1").pathname.slice(
      1,
    );
    this.asked.push(path);
    const answer = async () => {
      await this.held.get(path);
      if (
        this.authorization &&
        request.headers.authorization !== this.authorization
      )
        return response.writeHead(401).end();
      const body = this.missing.has(path)
        ? undefined
        : await readFile(join(this.folder, path)).catch(() => undefined);
      return response
        .writeHead(body ? 200 : 404, { "Cache-Control": "no-store" })
        .end(body);
    };
    void answer();
  });

  constructor(private readonly folder: string) {}

  async listen(): Promise<this> {
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    return this;
  }

  url(path: string): string {
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}/${path}`;
  }

  /** Keeps replies for `path` back until the returned function is called. */
  hold(path: string): () => void {
    let release: () => void;
    this.held.set(path, new Promise((resolve) => (release = resolve)));
    return () => release();
  }

  close() {
    this.server.closeAllConnections();
    this.server.close();
  }
}
