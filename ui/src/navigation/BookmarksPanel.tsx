// The project's camera bookmarks.
import { Bookmark as BookmarkIcon, Pencil, Trash2 } from "lucide-react";
import {
  call,
  currentSession,
  send,
  useBackend,
  useSession,
} from "../api/client";
import type { Bookmark } from "../api/generated";
import { askText } from "../controls/askText";
import { IconButton, Toolbar } from "../controls/Button";
import { Empty } from "../controls/readouts";
import { attempt } from "../controls/Toasts";
import { CommandButton } from "../workspace/commands";
import { spelledPosition } from "./PositionStatus";

export const flyToBookmark = ({ pose }: Bookmark) =>
  send("flyTo", { target: { type: "pose", pose } });

export async function addBookmark() {
  const pose = useBackend.getState().status?.camera;
  const initial = `View ${currentSession().bookmarks.length + 1}`;
  const name =
    pose &&
    (await askText({
      title: "Bookmark this view",
      label: "Name",
      verb: "Add",
      initial,
    }));
  if (name)
    await call("setBookmarks", {
      bookmarks: [...currentSession().bookmarks, { name, pose }],
    });
}

export function BookmarksPanel() {
  const { bookmarks } = useSession();
  const rename = async (bookmark: Bookmark, index: number) => {
    const name = await askText({
      title: "Rename bookmark",
      label: "Name",
      verb: "Rename",
      initial: bookmark.name,
    });
    if (name)
      await call("setBookmarks", {
        bookmarks: bookmarks.with(index, { ...bookmark, name }),
      });
  };
  return (
    <>
      <Toolbar label="Bookmarks">
        <CommandButton id="go.bookmark" kind="quiet">
          Bookmark this view
        </CommandButton>
      </Toolbar>
      {bookmarks.length === 0 ? (
        <Empty icon={BookmarkIcon} title="No bookmarks">
          Press B to keep a view in the project.
        </Empty>
      ) : (
        <ul className="scroll items">
          {bookmarks.map((bookmark, index) => (
            <li key={index} className="row item">
              <button
                type="button"
                className="row grow"
                data-tip={spelledPosition(
                  bookmark.pose.position,
                  bookmark.pose.onEarth,
                )}
                onClick={() => flyToBookmark(bookmark)}
              >
                <BookmarkIcon aria-hidden className="faint" />
                <span className="grow clip">{bookmark.name}</span>
              </button>
              <span className="row item-actions">
                <IconButton
                  icon={Pencil}
                  label={`Rename ${bookmark.name}`}
                  onClick={() => attempt(() => rename(bookmark, index))}
                />
                <IconButton
                  icon={Trash2}
                  label={`Remove ${bookmark.name}`}
                  onClick={() =>
                    send("setBookmarks", {
                      bookmarks: bookmarks.toSpliced(index, 1),
                    })
                  }
                />
              </span>
            </li>
          ))}
        </ul>
      )}
    </>
  );
}
