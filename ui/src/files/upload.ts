// Copies a file that was dropped on a browser's page to the backend, which works from paths.
import { call } from "../api/client";

const CHUNK_BYTES = 3 << 20;

function base64Of(blob: Blob): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () =>
      resolve((reader.result as string).split(",")[1] ?? "");
    reader.onerror = () =>
      reject(reader.error ?? new Error("the file cannot be read"));
    reader.readAsDataURL(blob);
  });
}

/** Gives the path of the copy. */
export async function upload(
  file: File,
  onProgress: (fraction: number) => void,
): Promise<string> {
  for (let offset = 0; ; offset += CHUNK_BYTES) {
    onProgress(offset / Math.max(file.size, 1));
    const base64 = await base64Of(file.slice(offset, offset + CHUNK_BYTES));
    const path = await call("upload", { name: file.name, offset, base64 });
    if (offset + CHUNK_BYTES >= file.size) return path;
  }
}
