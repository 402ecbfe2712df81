import { optionList } from "../../plan/statements/sql.js";
import { milestone } from "../../plan/statements/statement.js";
import { dropOrRenameFirst } from "../../plan/statements/temporary-names.js";
import type { Collation } from "../../schema/objects.js";
import { qualifiedName, quoteText } from "../../schema/quote.js";
import type { Rule } from "../rule.js";

export const collation: Rule<Collation> = {
  label: () => "collation",
  describe: ({ provider, locale, ctype, nondeterministic, rules }) =>
    optionList(
      provider && `provider = ${provider}`,
      ctype ? `lc_collate = ${quoteText(locale)}, lc_ctype = ${quoteText(ctype)}` : `locale = ${quoteText(locale)}`,
      nondeterministic && "deterministic = false",
      rules && `rules = ${quoteText(rules)}`,
    ),
  address: (object) => `COLLATION ${qualifiedName(object)}`,
  create(object) {
    return [{ sql: `CREATE COLLATION ${qualifiedName(object)} ${this.describe(object)}`, creates: [milestone.types] }];
  },
  drop: (object, context) => dropOrRenameFirst("COLLATION", object, context),
  holdsData: "type",
  features: [
    { name: "ICU rules", since: 16, isUsed: (object) => object.rules },
    { name: "The builtin collation provider", since: 17, isUsed: (object) => object.provider === "builtin" },
  ],
  needsCreateOnSchema: "to create",
};
