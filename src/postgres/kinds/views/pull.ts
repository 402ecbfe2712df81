import { type Call, call, named, SqlText, sqlText, unlessEmpty } from "../../../model/source/code.js";
import type { FieldOf } from "../../pull/draft.js";
import type { Inventory } from "../../pull/inventory.js";
import { parametersCode } from "../../pull/values.js";
import { constantForEach, type Writer } from "../../pull/writer.js";
import type * as Objects from "../../schema/objects.js";
import { indexCode } from "../indexes/pull.js";
import { relationPartOptions } from "../tables/pull-parts.js";

function viewCode(view: Objects.View, inventory: Inventory): Call {
  const comments = new Map(view.columnComments);
  const defaults = new Map(inventory.partsOf(view, "default").map(({ name, expression }) => [name, expression]));
  const columns = [...new Set([...comments.keys(), ...defaults.keys()])];
  const checkOption = view.parameters?.find((parameter) => /^check_option=(local|cascaded)$/.test(parameter));
  const fieldOf: FieldOf = (column) => column;
  return call(view.materialized ? "materializedView" : "view", [view.name, new SqlText(`\n  ${view.query}\n`)], {
    schema: inventory.schemaOption(view.schema),
    comment: view.comment,
    parameters: parametersCode(view.parameters?.filter((parameter) => parameter !== checkOption)),
    checkOption: checkOption?.split("=")[1],
    withNoData: view.materialized && !view.observed?.populated ? true : undefined,
    columns: named(
      columns.map((name) => [name, { default: sqlText(defaults.get(name)), comment: comments.get(name) }]),
    ),
    indexes: unlessEmpty(inventory.partsOf(view, "index").map((index) => indexCode(index, fieldOf))),
    ...relationPartOptions(view, inventory, fieldOf),
  });
}

export const view: Writer = constantForEach("view", { code: viewCode });
