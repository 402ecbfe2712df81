import type { Parser } from "../../plan/dependencies/parser.js";
import { idOf, nameInId } from "../../schema/ids.js";
import type { View } from "../../schema/objects.js";
import { cannotBridge } from "../refusal.js";
import type { Merge } from "./merge.js";

/** The parser's tree is large and loosely shaped, and only these few fields of it are read. */
interface Select {
  larg?: Select;
  targetList?: { ResTarget: Target }[];
}

interface Target {
  name?: string;
  val: { ColumnRef?: { fields: Word[] }; FuncCall?: { funcname: Word[] }; TypeCast?: { arg: Target["val"] } };
}

type Word = { String?: { sval: string } };

function nameOf({ name, val }: Target): string {
  if (name !== undefined) return name;
  if (val.TypeCast) return nameOf({ val: val.TypeCast.arg });
  const words = val.ColumnRef?.fields ?? val.FuncCall?.funcname;
  return words ? (words.at(-1)?.String?.sval ?? "*") : "?column?";
}

function columnNames(view: View, parser: Parser): string[] {
  const [first] = parser.parseSync(view.query).stmts ?? [];
  let select = (first?.stmt as { SelectStmt?: Select } | undefined)?.SelectStmt;
  while (select?.larg) select = select.larg;
  return (select?.targetList ?? []).map(({ ResTarget }) => nameOf(ResTarget));
}

/** A view has one query, so the form that has all the columns of the other stands. */
export function mergeView(old: View, wanted: View, merge: Merge): void {
  if (old.query === wanted.query) return;
  const [before, after] = [columnNames(old, merge.inputs.parser), columnNames(wanted, merge.inputs.parser)];
  if (before.every((name) => after.includes(name))) return;
  if (!after.every((name) => before.includes(name))) {
    const hint = "Let the view have the old columns beside the new, and drop them in the next deploy.";
    throw cannotBridge(`the view ${nameInId(idOf(old))}, which both loses and gains columns`, hint);
  }
  merge.holdAndNote({ old, wanted });
}
