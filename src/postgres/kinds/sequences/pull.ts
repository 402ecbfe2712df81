import { type Call, call, LazyReference, unless } from "../../../model/source/code.js";
import type { Drafts } from "../../pull/draft.js";
import type { Inventory } from "../../pull/inventory.js";
import { sequenceOptionsCode } from "../../pull/values.js";
import { constantForEach, type Writer } from "../../pull/writer.js";
import { relationId } from "../../schema/ids.js";
import type * as Objects from "../../schema/objects.js";
import { serialColumn } from "../columns/pull-options.js";
import { grantsCode } from "../grants/pull.js";

function sequenceCode(sequence: Objects.Sequence, inventory: Inventory, drafts: Drafts): Call {
  const { schema, name, type, ownedBy } = sequence;
  const owner = ownedBy && drafts.get(relationId(schema, ownedBy.table));
  return call("sequence", [name], {
    schema: inventory.schemaOption(schema),
    comment: sequence.comment,
    type: unless(type, "bigint"),
    ...sequenceOptionsCode(type, sequence.options),
    unlogged: sequence.unlogged,
    ownedBy: owner && [new LazyReference(owner.binding), owner.fieldOf(ownedBy.column)],
    grants: grantsCode({ type: "sequence", schema, name }, sequence, inventory),
  });
}

export const sequence: Writer = constantForEach("sequence", {
  file: "sequences",
  // An owned sequence goes in the file of its table.
  naming: ({ schema, ownedBy }, { drafts }) => ({
    schema,
    file: ownedBy && drafts.get(relationId(schema, ownedBy.table))?.binding.file,
  }),
  isImplied: (sequence, inventory) => serialColumn(sequence, inventory) !== undefined,
  code: sequenceCode,
});
