// The build turns every other `import()` into `require`, which starts faster and also works under Jest. It keeps this
// file apart, for what can only be loaded as an ES module.

export function importUrl(url: string): Promise<Record<string, unknown>> {
  return import(url);
}

export function importPGlite(): Promise<typeof import("@electric-sql/pglite")> {
  return import("@electric-sql/pglite");
}

export function importPGliteExtension(name: string): Promise<Record<string, unknown>> {
  return import(`@electric-sql/pglite/contrib/${name}`);
}
