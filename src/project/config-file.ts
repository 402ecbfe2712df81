import { join } from "node:path";
import { AGE_EXAMPLES, parseAge } from "../core/age.js";
import { MoultError } from "../core/errors.js";
import { displayPath } from "../core/text-file.js";
import type { Rule } from "../model/options/rules.js";
import { nearestName } from "../model/problems.js";
import type { Config } from "./config.js";
import { ancestors, CONFIG_FILE_NAMES, statOf } from "./folders.js";
import { loadModule } from "./modules.js";

const isText = (value: unknown) => typeof value === "string" && value !== "";
const isTextList = (value: unknown) => Array.isArray(value) && value.every(isText);
const wholeNumber = (unit: string, least: number): Rule => ({
  expected: `a whole number of ${unit}, ${least} or more`,
  accepts: (value) => Number.isSafeInteger(value) && (value as number) >= least,
});

const TEXT: Rule = { expected: "a string that is not empty", accepts: isText };
const LIST: Rule = { expected: "a list of strings", accepts: isTextList };
const TEXT_OR_LIST: Rule = {
  expected: "a string that is not empty, or a list of them",
  accepts: (value) => isText(value) || isTextList(value),
};
/** `process.env.NAME ?? ""` is a common way to write "not set". */
const URLS: Rule = { ...TEXT_OR_LIST, accepts: (value) => value === "" || TEXT_OR_LIST.accepts(value) };
const SWITCH: Rule = { expected: "true or false", accepts: (value) => typeof value === "boolean" };

const RULES: Record<keyof Config, Rule> = {
  url: URLS,
  directUrl: URLS,
  schema: TEXT_OR_LIST,
  stateDir: TEXT,
  prefix: {
    expected: "a schema's name or pattern, or a list of at least one",
    // An empty list of tenants must not turn into the default schema.
    accepts: (value) => TEXT_OR_LIST.accepts(value) && (value as string | string[]).length > 0,
  },
  historyTable: TEXT,
  include: LIST,
  exclude: LIST,
  online: {
    expected: '"auto", "always" or "never"',
    accepts: (value) => value === "auto" || value === "always" || value === "never",
  },
  onlineThreshold: wholeNumber("bytes", 0),
  lockTimeout: wholeNumber("milliseconds", 0),
  lockDeadline: wholeNumber("milliseconds", 0),
  statementTimeout: wholeNumber("milliseconds", 0),
  trash: {
    expected: `false, or a length of time ${AGE_EXAMPLES}`,
    accepts: (value) =>
      value === false || value === "off" || (typeof value === "string" && parseAge(value) !== undefined),
  },
  concurrency: wholeNumber("targets", 1),
  forwardOnly: SWITCH,
  strictOrder: SWITCH,
};

/** It never quotes a value, which may be a URL with its password. */
function validate(config: unknown, file: string): Config {
  const invalid = (problem: string, hint: string) =>
    new MoultError("invalid_config", `${displayPath(file)} ${problem}.`, { hint });
  if (typeof config !== "object" || config === null || Array.isArray(config)) {
    throw invalid("does not export a config", "End it with: export default defineConfig({ ... });");
  }
  const known = Object.keys(RULES);
  for (const [key, value] of Object.entries(config)) {
    if (!known.includes(key)) {
      const nearest = nearestName(key, known);
      const hint = nearest ? `Did you mean "${nearest}"?` : `The settings are: ${known.join(", ")}.`;
      throw invalid(`has an unknown setting, "${key}"`, hint);
    }
    const { accepts, expected } = RULES[key as keyof Config];
    if (value !== undefined && !accepts(value)) throw invalid(`has an invalid ${key}`, `Make it ${expected}.`);
  }
  return config;
}

/** Looks in `cwd`, and in the folders above it as far as the package's or the repository's root. */
export function findConfigFile(cwd: string): string | undefined {
  const folders = ancestors(cwd);
  const root = folders.findIndex((folder) => statOf(join(folder, "package.json")) || statOf(join(folder, ".git")));
  return folders
    .slice(0, Math.max(root, 0) + 1)
    .flatMap((folder) => CONFIG_FILE_NAMES.map((name) => join(folder, name)))
    .find((path) => statOf(path));
}

export async function readConfigFile(file: string): Promise<Config> {
  return validate(await (await loadModule(file)).default, file);
}
