// Asks for a protected URL's credentials. The project keeps only the name of the secret.
import { useState } from "react";
import { call } from "../api/client";
import { editLayer } from "../api/edits";
import type { Auth, Layer, SecretRef } from "../api/generated";
import { Dialog } from "../controls/Dialog";
import { Field } from "../controls/Field";
import { choicesOf, Select, TextInput } from "../controls/inputs";
import { Notice, type Message } from "../controls/readouts";
import { messageOf } from "../controls/Toasts";

interface Method {
  label: string;
  /** The field of `Auth` that refers to the secret, and its label. */
  secret?: [field: string, label: string];
  /** Its other fields, with their labels. */
  plain?: Record<string, string>;
}

const METHODS: Record<Auth["kind"] | "none", Method> = {
  none: { label: "None" },
  bearer: { label: "Bearer token", secret: ["token", "Token"] },
  basic: {
    label: "User and password",
    plain: { user: "User" },
    secret: ["password", "Password"],
  },
  "header-key": {
    label: "API key in a header",
    plain: { name: "Header" },
    secret: ["key", "Key"],
  },
  "query-key": {
    label: "API key in the query",
    plain: { name: "Parameter" },
    secret: ["key", "Key"],
  },
  "client-credentials": {
    label: "OAuth 2 client credentials",
    plain: { tokenUrl: "Token URL", clientId: "Client id", scope: "Scope" },
    secret: ["clientSecret", "Client secret"],
  },
};
const OPTIONAL = "scope";
const KINDS = (Object.keys(METHODS) as (keyof typeof METHODS)[]).map(
  (value) => ({ value, label: METHODS[value].label }),
);
const STORES = choicesOf<SecretRef["store"]>({
  keychain: "The system keychain",
  environment: "An environment variable",
});

export const methodOf = (auth: Auth | null) =>
  METHODS[auth?.kind ?? "none"].label;

export function SignInDialog({
  layer,
  close,
}: {
  layer: Layer;
  close: () => void;
}) {
  const { auth } = layer.settings;
  const known: Record<string, unknown> = auth ?? {};
  const knownSecret = known[METHODS[auth?.kind ?? "none"].secret?.[0] ?? ""] as
    SecretRef | undefined;
  const [kind, setKind] = useState<keyof typeof METHODS>(
    auth?.kind ?? "bearer",
  );
  const [typed, setTyped] = useState<Record<string, string>>({});
  const [store, setStore] = useState(knownSecret?.store ?? "keychain");
  const [secret, setSecret] = useState("");
  const [variable, setVariable] = useState(
    knownSecret?.store === "environment" ? knownSecret.name : "",
  );
  const [problem, setProblem] = useState<Message>();

  const method = METHODS[kind];
  const plain = Object.entries(method.plain ?? {}).map(([field, label]) => {
    const before = known[field];
    return {
      field,
      label,
      value: typed[field] ?? (typeof before === "string" ? before : ""),
    };
  });
  const inKeychain = store === "keychain";
  const complete =
    plain.every(({ field, value }) => value !== "" || field === OPTIONAL) &&
    (!method.secret || (inKeychain ? secret : variable) !== "");

  const apply = async () => {
    let next: Auth | null = null;
    if (method.secret) {
      // A new name each time: undo then finds the earlier secret, and the layer sees a change.
      const name = inKeychain
        ? `${layer.name} ${crypto.randomUUID().slice(0, 8)}`
        : variable.trim();
      if (inKeychain) await call("storeSecret", { name, secret });
      const fields = Object.fromEntries(
        plain.map(({ field, value }) => [field, value || null]),
      );
      next = { kind, ...fields, [method.secret[0]]: { store, name } } as Auth;
    }
    editLayer(layer, () => ({ auth: next }));
    close();
  };

  return (
    <Dialog
      title={`Sign in to ${layer.name}`}
      close={close}
      submit={{
        label: "Apply",
        enabled: complete,
        run: () =>
          void apply().catch((thrown: unknown) =>
            setProblem(messageOf(thrown)),
          ),
      }}
    >
      <Field label="Method">
        <Select choices={KINDS} value={kind} onChange={setKind} />
      </Field>
      {plain.map(({ field, label, value }) => (
        <Field key={field} label={label}>
          <TextInput
            value={value}
            placeholder={field === OPTIONAL ? "Optional" : undefined}
            onChange={(text) => setTyped({ ...typed, [field]: text })}
          />
        </Field>
      ))}
      {method.secret && (
        <>
          <Field label="Secret kept in">
            <Select choices={STORES} value={store} onChange={setStore} />
          </Field>
          {inKeychain ? (
            <Field
              label={method.secret[1]}
              hint="Sent only to this server, and never written to the project."
            >
              <TextInput type="password" value={secret} onChange={setSecret} />
            </Field>
          ) : (
            <Field
              label="Variable"
              hint="Its name. It must be set where Tegel is started."
            >
              <TextInput
                value={variable}
                onChange={setVariable}
                placeholder="TILES_TOKEN"
              />
            </Field>
          )}
        </>
      )}
      {problem && <Notice severity="error" {...problem} />}
    </Dialog>
  );
}
