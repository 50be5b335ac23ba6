// The colours of bars: light enough for dark labels.

const PALETTE = [
  "#6fb1e4",
  "#f7b05b",
  "#7cc98f",
  "#ee8b95",
  "#b69ce0",
  "#ecd95f",
  "#5fcfcb",
  "#c9a283",
  "#f3b3dc",
  "#b5cc5a",
  "#8d9cf0",
  "#bfe3f5",
];
const UNKNOWN = "#c4cad1";

export const colourAt = (position) => (position == null ? UNKNOWN : PALETTE[position % PALETTE.length]);

/** What the bars can be coloured by: an operation's field, with the names of its values. */
export function colourings({ types, roots, machines }) {
  const known = [
    ["type", types],
    ["product", roots],
  ].filter(([, names]) => names.length);
  return new Map(known.length ? known : [["machine", machines.map(({ id }) => id)]]);
}
