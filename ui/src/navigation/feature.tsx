// Getting around: flights, bookmarks, measuring, and where the camera is.
import {
  ArrowDownToDot,
  Bookmark,
  BookmarkPlus,
  Compass,
  MapPin,
  Maximize,
  Ruler,
} from "lucide-react";
import { call } from "../api/client";
import { ask } from "../controls/Dialog";
import type { Command, Feature } from "../workspace/feature";
import { addBookmark, BookmarksPanel, flyToBookmark } from "./BookmarksPanel";
import { FollowMotionSetting } from "./FollowMotionSetting";
import { GoToDialog } from "./GoToDialog";
import { PositionStatus } from "./PositionStatus";

export const navigation: Feature = {
  panels: [
    {
      id: "bookmarks",
      title: "Bookmarks",
      icon: Bookmark,
      home: "left",
      Content: BookmarksPanel,
    },
  ],
  Status: PositionStatus,
  Background: FollowMotionSetting,
  commands: ({ bookmarks, tool, selection }) => [
    {
      id: "go.all",
      title: "Frame all layers",
      icon: Maximize,
      shortcut: "A",
      menu: ["Go", 1],
      run: () => call("flyTo", { target: { type: "all" } }),
    },
    {
      id: "go.north",
      title: "Face north",
      icon: Compass,
      shortcut: "N",
      menu: ["Go", 1],
      run: () => call("flyTo", { target: { type: "north" } }),
    },
    {
      id: "go.down",
      title: "Look straight down",
      icon: ArrowDownToDot,
      shortcut: "Shift+N",
      menu: ["Go", 1],
      run: () => call("flyTo", { target: { type: "down" } }),
    },
    {
      id: "go.place",
      title: "Go to coordinates…",
      icon: MapPin,
      shortcut: "Mod+G",
      menu: ["Go", 1],
      run: () => ask((close) => <GoToDialog close={close} />),
    },
    {
      id: "go.bookmark",
      title: "Bookmark this view…",
      icon: BookmarkPlus,
      shortcut: "B",
      menu: ["Go", 2],
      run: addBookmark,
    },
    ...bookmarks.map((bookmark, index): Command => ({
      id: `go.bookmark.${index}`,
      title: bookmark.name,
      icon: Bookmark,
      shortcut: index < 9 ? `${index + 1}` : undefined,
      menu: ["Go", 3],
      run: () => flyToBookmark(bookmark),
    })),
    {
      id: "measure",
      title: "Measure",
      icon: Ruler,
      shortcut: "M",
      menu: ["View", 4],
      checked: tool === "measure",
      run: () =>
        call("setTool", { tool: tool === "measure" ? "select" : "measure" }),
    },
    {
      id: "deselect",
      title: tool === "select" ? "Clear selection" : "Leave the tool",
      shortcut: "Escape",
      menu: ["Edit", 3],
      enabled: tool !== "select" || selection !== null,
      run: () =>
        tool === "select"
          ? call("select", { tile: null })
          : call("setTool", { tool: "select" }),
    },
  ],
};
