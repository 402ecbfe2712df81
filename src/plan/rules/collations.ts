import type { Collation } from "../../schema/objects.js";
import { qualifiedName, quoteText } from "../../schema/quote.js";
import { token } from "../statement.js";
import { dropOrSetAside } from "./aside.js";
import type { Rule } from "./rule.js";
import { optionList } from "./sql.js";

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
    return [{ sql: `CREATE COLLATION ${qualifiedName(object)} ${this.describe(object)}`, creates: [token.vocabulary] }];
  },
  drop: (object, context) => dropOrSetAside("COLLATION", object, context),
};
