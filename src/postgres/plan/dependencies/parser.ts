export type Parser = typeof import("libpg-query");

let loading: Promise<Parser> | undefined;

/** PostgreSQL's own parser. It takes about a tenth of a second to start, so only work that needs it waits. */
export function loadParser(): Promise<Parser> {
  loading ??= import("libpg-query").then(async (parser) => {
    await parser.loadModule();
    return parser;
  });
  return loading;
}
