// The project file: new, open, save, recent, undo and redo.
import {
  FilePlus,
  FolderOpen,
  History,
  Redo2,
  Save,
  Undo2,
} from "lucide-react";
import { call } from "../api/client";
import { baseName } from "../files/paths";
import type { Command, Feature } from "../workspace/feature";
import { newProject, openProject, saveProject, saveProjectAs } from "./saving";

const MOST_RECENT = 5;

const naming = (verb: string, edit: string | null) =>
  edit ? `${verb}: ${edit}` : verb;

export const project: Feature = {
  commands: ({ recent, projectPath, undo, redo }) => [
    {
      id: "project.new",
      title: "New project",
      icon: FilePlus,
      menu: ["File", 1],
      run: newProject,
    },
    {
      id: "project.open",
      title: "Open project…",
      icon: FolderOpen,
      shortcut: "Mod+O",
      menu: ["File", 1],
      run: () => openProject(),
    },
    {
      id: "project.save",
      title: "Save project",
      icon: Save,
      shortcut: "Mod+S",
      menu: ["File", 1],
      run: saveProject,
    },
    {
      id: "project.saveAs",
      title: "Save project as…",
      shortcut: "Mod+Shift+S",
      menu: ["File", 1],
      run: saveProjectAs,
    },
    ...recent
      .filter((path) => path !== projectPath)
      .slice(0, MOST_RECENT)
      .map((path, index): Command => ({
        id: `project.recent.${index}`,
        title: `Reopen ${baseName(path)}`,
        icon: History,
        menu: ["File", 8],
        run: () => openProject(path),
      })),
    {
      id: "project.undo",
      title: naming("Undo", undo),
      icon: Undo2,
      shortcut: "Mod+Z",
      menu: ["Edit", 1],
      enabled: undo !== null,
      run: () => call("undo", {}),
    },
    {
      id: "project.redo",
      title: naming("Redo", redo),
      icon: Redo2,
      shortcut: "Mod+Shift+Z",
      menu: ["Edit", 1],
      enabled: redo !== null,
      run: () => call("redo", {}),
    },
  ],
};
