/** The version of all JSON that the command line prints. Within a version, fields are only ever added. */
export const JSON_VERSION = 1;
