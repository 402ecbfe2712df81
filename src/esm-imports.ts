// V8 cannot run `import()` from cached code (see cli/launch.ts). The build turns every other one into `require`,
// and keeps this file apart for those that need the real thing.

export function importUrl(url: string): Promise<Record<string, unknown>> {
  return import(url);
}

export function importPGlite(): Promise<typeof import("@electric-sql/pglite")> {
  return import("@electric-sql/pglite");
}

export function importPGliteExtension(name: string): Promise<Record<string, unknown>> {
  return import(`@electric-sql/pglite/contrib/${name}`);
}
