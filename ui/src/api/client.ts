// The one client of the backend: typed commands, and stores of what it pushes.
import { create } from "zustand";
import { attempt, notify } from "../controls/Toasts";
import type {
  Command,
  Event,
  Problem,
  Replies,
  Session,
  Status,
} from "./generated";
import { connectShell, inWindow } from "./shell";
import { connectSocket, socketAddress } from "./socket";
import type { Frame, Transport } from "./transport";

interface Backend {
  session?: Session;
  status?: Status;
  viewport?: Transport["viewport"];
  lost?: boolean;
}

export const useBackend = create<Backend>(() => ({}));
/** The latest frame of the streamed canvas. */
export const useFrame = create<{ frame?: Frame }>(() => ({}));

let transport: Transport | undefined;

function receive(event: Event) {
  if (event.type === "session") useBackend.setState({ session: event.session });
  else if (event.type === "status")
    useBackend.setState({ status: event.status });
  else notify("error", event.problem);
}

/** Resolves once the first session has arrived; the studio is shown only then. */
export async function connect(): Promise<void> {
  const listener = {
    event: receive,
    frame: (frame: Frame) => useFrame.setState({ frame }),
    closed: () => useBackend.setState({ lost: true }),
  };
  const greeted = new Promise<void>((resolve) => {
    const stop = useBackend.subscribe(({ session }) => {
      if (!session) return;
      stop();
      resolve();
    });
  });
  transport = await (inWindow
    ? connectShell(listener)
    : connectSocket(socketAddress(location), listener));
  useBackend.setState({ viewport: transport.viewport });
  await call("hello", {});
  await greeted;
}

type Name = Command["type"];
export type Arguments<N extends Name> = Omit<
  Extract<Command, { type: N }>,
  "type"
>;

/** Runs a command and gives its reply; rejects with a `Problem`. */
export function call<N extends Name>(
  type: N,
  fields: Arguments<N>,
): Promise<Replies[N]> {
  if (!transport)
    return Promise.reject(new Error("the backend is not connected"));
  return transport.call({ type, ...fields } as Command) as Promise<Replies[N]>;
}

/** Runs a command whose effect shows in the session; a failure becomes a message. */
export function send<N extends Name>(type: N, fields: Arguments<N>) {
  if (!useBackend.getState().lost) attempt(() => call(type, fields));
}

export function isProblem(
  thrown: unknown,
  kind: Problem["kind"],
): thrown is Problem {
  return (
    typeof thrown === "object" &&
    thrown !== null &&
    "kind" in thrown &&
    thrown.kind === kind
  );
}

function sessionOf({ session }: Backend): Session {
  if (!session) throw new Error("the backend has not sent a session yet");
  return session;
}

export const currentSession = () => sessionOf(useBackend.getState());
export const useSession = () => useBackend(sessionOf);
/** Renders up to ten times a second while anything moves, so keep its users small. */
export const useStatus = () => useBackend((backend) => backend.status);
