// The project's name, in the title bar and on the window.
import { useEffect } from "react";
import { useSession } from "../api/client";
import { inWindow, shell } from "../api/shell";
import { Badge } from "../controls/readouts";
import { attempt } from "../controls/Toasts";
import { stem } from "../files/paths";

export function ProjectTitle() {
  const { projectPath, unsaved, display } = useSession();
  const name = projectPath === null ? "Untitled" : stem(projectPath);
  useEffect(() => {
    const title = `${name}${unsaved ? " (not saved)" : ""} – Tegel`;
    document.title = title;
    if (inWindow) attempt(() => shell.setWindow(title, display.dark));
  }, [name, unsaved, display.dark]);
  return (
    <div
      className="row project-title"
      data-tip={
        projectPath && `${projectPath}\nEvery edit is saved as it happens.`
      }
    >
      <h1 className="clip">{name}</h1>
      {unsaved && <Badge>Not saved</Badge>}
    </div>
  );
}
