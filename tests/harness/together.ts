// Runs the test files that it is given in this one process, so that they share a browser.
import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";

const files = process.argv.slice(2);
assert.ok(files.length > 0, "name some test files");
for (const file of files) await import(pathToFileURL(file).href);
