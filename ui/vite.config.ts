// Bundles the interface into dist/, with fonts and icons, so that it needs no network.
import { defineConfig } from "vite";

export default defineConfig({
  base: "./",
  build: {
    target: ["es2022", "safari16"],
    // The bundle is read from the program itself, never downloaded.
    chunkSizeWarningLimit: 1500,
    reportCompressedSize: false,
    modulePreload: false,
    rollupOptions: {
      onwarn(warning, warn) {
        // React libraries mark modules "use client", which means nothing without a server.
        if (warning.code !== "MODULE_LEVEL_DIRECTIVE") warn(warning);
      },
    },
  },
});
