// The viewer's built files, which the server sends and a published site holds.
import { promisify } from "node:util";
import { brotliCompress, constants, gzip } from "node:zlib";
import { LIMITS, type Limits } from "../../core/limits.js";
import { packageFile } from "./package-file.js";

export const IMMUTABLE = "public, max-age=31536000, immutable";

/** The first visitor waits for the compression, and the last level, 11, is much slower for little gain. */
const BROTLI_QUALITY = 10;

/** The content codings, best first. */
export const CODINGS = {
  br: {
    extension: ".br",
    compress: (bytes: Uint8Array): Promise<Buffer> =>
      promisify(brotliCompress)(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: BROTLI_QUALITY } }),
  },
  gzip: { extension: ".gz", compress: (bytes: Uint8Array): Promise<Buffer> => promisify(gzip)(bytes, { level: 9 }) },
};

/** There is none where this code has been bundled and deployed without the package. */
export function viewerFolder(): string | undefined {
  return packageFile("dist/viewer-app");
}

/** Whether a file's name holds a hash of its content. */
export function isImmutable(name: string): boolean {
  return /-[0-9a-f]{12}\.\w+$/.test(name);
}

/** The viewer's page, set to keep to these limits. */
export function withLimits(html: string, limits: Partial<Limits> = {}): string {
  const settings = (Object.keys(LIMITS) as (keyof Limits)[]).flatMap((name) =>
    limits[name] === undefined ? [] : `${name}=${Number(limits[name])}`,
  );
  return html.replace("<jpm-viewer", `$& limits="${settings.join(" ")}"`);
}
