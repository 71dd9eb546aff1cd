// Places in an expression. The backend counts characters, and a text field UTF-16 units.

/** The text before, at and after a column from 1. What is at it is its whole word, or a space past the end. */
export function aroundColumn(
  text: string,
  column?: number | null,
): [string, string, string] {
  if (column == null) return [text, "", ""];
  const before = Array.from(text)
    .slice(0, column - 1)
    .join("");
  const rest = text.slice(before.length);
  const marked = /^([\p{L}\p{N}_]+|.)/su.exec(rest)?.[0] ?? " ";
  return [before, marked, rest.slice(marked.length)];
}

/** The text with characters `from` up to `to` replaced, and where the caret then stands. */
export function completed(
  text: string,
  from: number,
  to: number,
  insert: string,
) {
  const characters = Array.from(text);
  const head = characters.slice(0, from).join("") + insert;
  return { text: head + characters.slice(to).join(""), caret: head.length };
}
