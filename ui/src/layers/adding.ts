// Adds files, folders and URLs to the project.
import { call } from "../api/client";
import { askText } from "../controls/askText";
import { messageOf, notify } from "../controls/Toasts";
import { choosePaths } from "../files/choose";
import { mayCloseProject } from "../project/saving";
import { raisePanel } from "../workspace/layout";
import { activateLayer } from "./active";
import { withoutSidecars } from "./sidecars";

/** An input that fails gets its message; the others are still added. */
export async function addInputs(inputs: string[]) {
  for (const input of withoutSidecars(inputs)) {
    // A project takes the place of the present one.
    if (/\.tegel$/i.test(input) && !(await mayCloseProject())) continue;
    try {
      const layer = await call("addInput", { input });
      if (layer === null) continue;
      activateLayer(layer);
      // If the layer has a question, that is where it is asked.
      raisePanel("layer", true);
    } catch (thrown) {
      notify("error", messageOf(thrown));
    }
  }
}

export const addFiles = async () =>
  addInputs(await choosePaths({ kind: "files", title: "Add data" }));

export const addFolder = async () =>
  addInputs(
    await choosePaths({ kind: "folder", title: "Add a tileset's folder" }),
  );

export async function addUrl() {
  const hint =
    "A tileset, a data file, or any address of a WMS, WMTS, WFS or OGC API. If the server wants credentials, you are asked next.";
  const url = await askText({
    title: "Add from a URL",
    label: "URL",
    verb: "Add",
    hint,
  });
  if (url) await addInputs([url]);
}
