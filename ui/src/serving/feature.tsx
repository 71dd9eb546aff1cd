// Serves the live project to other viewers, and says so in the status bar.
import { RadioTower } from "lucide-react";
import { call, send, useSession } from "../api/client";
import { Button } from "../controls/Button";
import { CopyButton } from "../controls/CopyButton";
import { ask, Dialog } from "../controls/Dialog";
import { Field } from "../controls/Field";
import { TextInput } from "../controls/inputs";
import { StateMark, type Look } from "../controls/readouts";
import type { Feature } from "../workspace/feature";

const SERVING: Look = { label: "Serving", tone: "accent", icon: RadioTower };

const showAddress = (url: string) =>
  ask((close) => (
    <Dialog
      title="Serving this project"
      close={close}
      width={480}
      submit={{ label: "Keep serving", run: close }}
      actions={
        <Button
          onClick={() => {
            send("stopServing", {});
            close();
          }}
        >
          Stop serving
        </Button>
      }
    >
      <Field
        label="Address"
        hint="Any program or page on this computer can read the visible layers here. A viewer sees your edits when it loads the tileset again."
      >
        <TextInput readOnly value={url} onChange={() => undefined} />
        <CopyButton label="Copy the address" text={url} />
      </Field>
    </Dialog>
  ));

function ServingStatus() {
  const { serving: url } = useSession();
  return (
    url && (
      <button
        type="button"
        className="row"
        data-tip={url}
        onClick={() => void showAddress(url)}
      >
        <StateMark named look={SERVING} />
      </button>
    )
  );
}

export const serving: Feature = {
  Status: ServingStatus,
  commands: ({ layers, serving: url }) => [
    {
      id: "serve",
      title: "Serve to other viewers…",
      icon: RadioTower,
      menu: ["File", 3],
      enabled: url !== null || layers.some(({ settings }) => settings.visible),
      run: async () => showAddress(url ?? (await call("startServing", {}))),
    },
  ],
};
