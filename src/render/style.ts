import { $, bold, type Colorize, cyan, dim, green, red, yellow } from "kleur/colors";

export type Paint = (text: string) => string;
export type Style = Record<"bold" | "dim" | "added" | "changed" | "removed" | "command", Paint>;

// kleur has one switch for the whole process, but stdout and stderr each need their own answer.
function always(colorize: Colorize): Paint {
  return (text) => {
    const enabled = $.enabled;
    $.enabled = true;
    const painted = text === "" ? text : colorize(text);
    $.enabled = enabled;
    return painted;
  };
}

export const COLORED: Style = {
  bold: always(bold),
  dim: always(dim),
  added: always(green),
  changed: always(yellow),
  removed: always(red),
  command: always(cyan),
};

const asIs: Paint = (text) => text;

export const PLAIN: Style = { bold: asIs, dim: asIs, added: asIs, changed: asIs, removed: asIs, command: asIs };
