import { type Entry, oneOrList, sqlText } from "../../../model/source/code.js";
import type { Policy } from "../../schema/objects.js";

export function policyEntry(policy: Policy): Entry {
  const { name, command, roles, restrictive, comment } = policy;
  return [
    name,
    {
      for: command,
      to: roles && oneOrList(roles),
      restrictive,
      using: sqlText(policy.using),
      check: sqlText(policy.check),
      comment,
    },
  ];
}
