import { urlRules } from "../commands/backends.js";
import type { ConnectionOptions, PlanningOptions } from "../core/options.js";
import type { Models } from "../model/collect.js";
import { loadConfig, type ProjectSettings } from "../project/settings.js";
import type { Invocation } from "./invocation.js";

/** An invocation, with its flags merged with the environment and the config. */
export interface Context extends Invocation {
  settings: ProjectSettings;
}

/** What any command function may take from the settings; each reads its own share. */
export type CommandOptions = ConnectionOptions &
  Pick<PlanningOptions, "expand"> &
  Pick<
    ProjectSettings,
    "include" | "exclude" | "stateDir" | "online" | "onlineThreshold" | "forwardOnly" | "strictOrder"
  >;

export async function openProject(invocation: Invocation): Promise<Context> {
  // Flags that are not settings end up in `settings` too. `commandOptions` does not pass them on.
  return { ...invocation, settings: await loadConfig(urlRules, invocation.flags) };
}

export function commandOptions({ settings, flags, signal }: Context): CommandOptions {
  return {
    historyTable: settings.historyTable,
    lockTimeout: settings.lockTimeout,
    lockDeadline: settings.lockDeadline,
    statementTimeout: settings.statementTimeout,
    trash: settings.trash,
    stateDir: settings.stateDir,
    strictOrder: settings.strictOrder,
    include: settings.include,
    exclude: settings.exclude,
    online: settings.online,
    onlineThreshold: settings.onlineThreshold,
    forwardOnly: settings.forwardOnly,
    expand: flags.expand,
    signal,
  };
}

/** For a command that does not connect, and takes from the URL only the kind of database. */
export function offlineOptions(context: Context): CommandOptions & { url?: string } {
  return { ...commandOptions(context), url: context.settings.urls[0] };
}

export async function loadProjectModels({ settings }: Context): Promise<Models> {
  const { loadModels } = await import("../project/models.js");
  return loadModels(settings.schema, settings.schemaRoot);
}

/** For commands on whole databases, to which the config's tenants mean nothing. */
export function withoutPrefixes(context: Context): Context {
  return { ...context, settings: { ...context.settings, prefixes: [] } };
}
