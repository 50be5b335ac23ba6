// The server's messages advise the command's flags. The pages have pickers in their place.

const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
const FLAG = String.raw`(?<![\w-])([Gg]ive )?--([a-z][a-z-]+)`;
const VALUES = String.raw`(?: ${QUOTED}(?:(?:,| or| and)(?: --column)? ${QUOTED})*| [\w-]+=\w+| dmy or mdy(?: for a spreadsheet)?)?`;
// A user's own text is quoted, and stays as it is.
const QUOTED_OR_FLAG = new RegExp(`${QUOTED}|${FLAG}${VALUES}`, "g");

export function withoutFlags(message) {
  return message.replace(QUOTED_OR_FLAG, (whole, give, flag) => {
    if (!flag) return whole;
    const verb = give ? { G: "Use ", g: "use " }[give[0]] : "";
    return `${verb}the ${flag.replaceAll("-", " ")} picker`;
  });
}

export const asksFor = (messages, field) => messages.some((each) => each.includes(`--${field.replace("_", "-")}`));
