// Saves and opens projects, never dropping edits without asking.
import { call, currentSession } from "../api/client";
import { Button, Spacer } from "../controls/Button";
import { ask, Dialog } from "../controls/Dialog";
import { notify } from "../controls/Toasts";
import { choosePaths, filtersFor, saveAs } from "../files/choose";
import { fileNameFor, stem } from "../files/paths";

const PROJECT = { name: "Tegel project", extension: "tegel" };

export async function saveProjectAs(): Promise<boolean> {
  const { projectPath, layers } = currentSession();
  const name =
    projectPath === null
      ? fileNameFor(layers[0]?.name ?? "")
      : stem(projectPath);
  const saved = await saveAs("Save project", name, PROJECT, (path, replace) =>
    call("saveProjectAs", { path, replace }),
  );
  if (saved)
    notify("success", {
      message: "Project saved",
      place: saved,
      help: "From now on every edit is saved as it happens.",
    });
  return saved !== undefined;
}

export async function saveProject() {
  if (currentSession().projectPath === null) await saveProjectAs();
  else notify("success", "Saved already: every edit is saved as it happens.");
}

/** Whether the present project may be closed, after offering to save it. */
export async function mayCloseProject(): Promise<boolean> {
  if (!currentSession().unsaved) return true;
  const answer = await ask<"save" | "discard">((close) => (
    <Dialog
      title="Save this project first?"
      close={close}
      width={400}
      submit={{ label: "Save…", run: () => close("save") }}
      actions={
        <>
          <Button onClick={() => close("discard")}>Discard</Button>
          <Spacer />
          <Button onClick={() => close()}>Cancel</Button>
        </>
      }
    >
      <p>Its layers and settings are not in a file yet.</p>
    </Dialog>
  ));
  return answer === "save" ? saveProjectAs() : answer === "discard";
}

export async function newProject() {
  if (await mayCloseProject()) await call("newProject", {});
}

/** Without a path, asks for one. */
export async function openProject(known?: string) {
  const [path] = known
    ? [known]
    : await choosePaths({
        kind: "file",
        title: "Open project",
        filters: filtersFor(PROJECT),
      });
  if (path !== undefined && (await mayCloseProject()))
    await call("openProject", { path });
}
