import { groupBy } from "../../../core/lists.js";
import { type Call, call } from "../../../model/source/code.js";
import type { SharedFile } from "../../pull/namer.js";
import type { Writer } from "../../pull/writer.js";
import { DEFAULT_PRIVILEGE_TARGETS } from "../../schema/privileges.js";
import { rolesCode } from "../grants/pull.js";
import type { DefaultPrivileges } from "./type.js";

/** The default privileges of one creator in one schema. */
function groupCode(group: readonly DefaultPrivileges[]): Call {
  const { creator, schema } = group[0] ?? {};
  const targets = Object.entries(DEFAULT_PRIVILEGE_TARGETS).map(([on, type]) => {
    const held = group.filter((one) => one.on === on);
    return [on, rolesCode(held, type)];
  });
  return call("defaultPrivileges", [], { creator, schema, ...Object.fromEntries(targets) });
}

/** One declaration for each pair of creator and schema. */
export const defaultPrivileges: Writer = {
  declare({ inventory, namer }) {
    const groups = groupBy(inventory.all("defaultPrivileges"), (one) => JSON.stringify([one.creator, one.schema]));
    const bindings = [...groups.values()].map((group) => {
      const { creator = "", schema = "" } = group[0] ?? {};
      const name = namer.constant(`${creator} ${schema} default privileges`, "of");
      return { name, file: "database" satisfies SharedFile, code: groupCode(group) };
    });
    return { bindings };
  },
};
