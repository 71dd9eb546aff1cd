// What can be done with a layer.
import {
  ArrowDown,
  ArrowUp,
  CopyPlus,
  KeyRound,
  Link,
  Pencil,
  RefreshCw,
  Scan,
  Table2,
  Trash2,
  WandSparkles,
} from "lucide-react";
import { call, currentSession, send } from "../api/client";
import type { Layer } from "../api/generated";
import { askText } from "../controls/askText";
import { ask } from "../controls/Dialog";
import type { MenuItems } from "../controls/Menu";
import { attempt } from "../controls/Toasts";
import { openWizard } from "../factory/state";
import { choosePaths } from "../files/choose";
import { showPanel } from "../workspace/layout";
import { activateLayer } from "./active";
import { SignInDialog } from "./SignInDialog";

export const isRemote = ({ input }: Layer) => /https?:\/\//i.test(input);

export const flyToLayer = ({ id }: Layer) =>
  send("flyTo", { target: { type: "layer", layer: id } });

export const signIn = (layer: Layer) =>
  void ask((close) => <SignInDialog layer={layer} close={close} />);

export async function relink(layer: Layer) {
  const title = `Relink ${layer.name}`;
  const input = isRemote(layer)
    ? await askText({
        title,
        label: "URL",
        verb: "Relink",
        initial: layer.input,
      })
    : (await choosePaths({ kind: "file", title }))[0];
  if (input) await call("relinkLayer", { layer: layer.id, input });
}

async function rename(layer: Layer) {
  const name = await askText({
    title: "Rename layer",
    label: "Name",
    verb: "Rename",
    initial: layer.name,
  });
  if (name) await call("renameLayer", { layer: layer.id, name });
}

export function layerMenu(layer: Layer): MenuItems {
  const { layers } = currentSession();
  const index = layers.findIndex(({ id }) => id === layer.id);
  const moveTo = (to: number) => () =>
    send("moveLayer", { layer: layer.id, index: to });
  return [
    { label: "Fly to layer", icon: Scan, run: () => flyToLayer(layer) },
    {
      label: "Attribute table",
      icon: Table2,
      run: () => {
        activateLayer(layer.id);
        showPanel("attributes");
      },
    },
    {
      label: "Open in the wizard",
      icon: WandSparkles,
      run: () => openWizard(layer),
    },
    null,
    {
      label: "Duplicate",
      icon: CopyPlus,
      run: () =>
        attempt(async () =>
          activateLayer(await call("duplicateLayer", { layer: layer.id })),
        ),
    },
    { label: "Rename…", icon: Pencil, run: () => attempt(() => rename(layer)) },
    {
      label: "Move up",
      icon: ArrowUp,
      enabled: index > 0,
      run: moveTo(index - 1),
    },
    {
      label: "Move down",
      icon: ArrowDown,
      enabled: index < layers.length - 1,
      run: moveTo(index + 1),
    },
    null,
    {
      label: "Reload",
      icon: RefreshCw,
      run: () => send("reloadLayer", { layer: layer.id }),
    },
    { label: "Relink…", icon: Link, run: () => attempt(() => relink(layer)) },
    {
      label: "Sign in…",
      icon: KeyRound,
      enabled: isRemote(layer),
      run: () => signIn(layer),
    },
    null,
    {
      label: "Remove",
      icon: Trash2,
      run: () => send("removeLayer", { layer: layer.id }),
    },
  ];
}
