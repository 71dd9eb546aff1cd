// Which viewers document the features that a tileset uses.
import { Check, CircleHelp, Puzzle, X } from "lucide-react";
import type { Compatibility, Support } from "../api/generated";
import { ask, Dialog } from "../controls/Dialog";
import { StateMark, type Look } from "../controls/readouts";

const LOOKS: Record<Support, Look> = {
  yes: { label: "Yes", tone: "drawn", icon: Check },
  plugin: { label: "Plugin", tone: "pending", icon: Puzzle },
  no: { label: "No", tone: "failed", icon: X },
  unknown: { label: "Unknown", tone: "idle", icon: CircleHelp },
};

export const showCompatibility = (features: Compatibility[]) =>
  ask((close) => (
    <Dialog title="Viewers" close={() => close()} width={880}>
      <p className="quiet">
        What each viewer&apos;s own documentation says of the features in use.
      </p>
      <table className="doctor-grid">
        <thead>
          <tr>
            <th scope="col">Feature</th>
            {features[0]?.viewers.map(({ viewer }) => (
              <th key={viewer} scope="col">
                {viewer}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {features.map(({ feature, viewers }) => (
            <tr key={feature}>
              <th scope="row">{feature}</th>
              {viewers.map(({ viewer, support }) => (
                <td key={viewer}>
                  <StateMark named look={LOOKS[support]} />
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </Dialog>
  ));
