import type { Collation, CollationOptions } from "../../../model/declarations/objects.js";
import { PLACED } from "../../../model/options/option-rules.js";
import { checkOptions, flag, oneOf, type Rules, text } from "../../../model/options/rules.js";
import { object } from "../../compile/normal-form.js";
import { refuse } from "../../compile/refusals.js";
import { nameOf, type Scope } from "../../compile/sql-text.js";
import type { SchemaObject } from "../../schema/objects.js";

const COLLATION: Rules<CollationOptions> = {
  ...PLACED,
  provider: oneOf("libc", "icu", "builtin"),
  locale: text,
  ctype: text,
  deterministic: flag,
  rules: text,
};

export function compileCollation(declared: Collation, scope: Scope): SchemaObject[] {
  checkOptions(declared.options, COLLATION, ["locale"]);
  const { provider = "libc", locale, ctype, deterministic, rules, comment } = declared.options;
  refuse(
    provider !== "icu" && (deterministic === false || rules),
    "only ICU has rules, or is not deterministic",
    'Add `provider: "icu"`.',
  );
  refuse(provider !== "libc" && ctype, "only libc has a `ctype`", "Remove it.");
  const collation = object("collation", {
    ...nameOf(declared, scope),
    locale,
    rules,
    comment,
    provider: provider !== "libc" && provider,
    ctype: ctype !== locale && ctype,
    nondeterministic: deterministic === false,
  });
  return [collation];
}
