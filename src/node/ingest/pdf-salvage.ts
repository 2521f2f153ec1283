// Salvages the fax and JPEG pictures of a PDF, as those of scan files are.
import { decodeFax, salvageFax } from "../../codecs/fax/decode.js";
import { decodeStream } from "../../codecs/registry.js";
import type { Warn } from "../../core/error.js";
import type { Salvager } from "../../pdf/read/samples.js";
import type { Bitmap, Raster } from "../../raster/raster.js";
import { readJpeg } from "../image-formats/jpeg.js";
import { orSalvage, settleLoss } from "../image-formats/salvage.js";
import type { ScanSettings } from "./scan-options.js";

export function salvagerFor({ salvage, limits }: ScanSettings, warn: Warn): Salvager | undefined {
  if (!salvage) return undefined;
  // The PDF's colour space, and not the stream's profile, says what the samples mean.
  const options = { lossless: false, ignoreProfiles: true, salvage, limits, warn };
  return {
    fax: (data, parameters) =>
      orSalvage<Bitmap | undefined>(
        options,
        async () => void decodeFax(data, parameters),
        async (damage) => {
          const { bitmap, lostRows } = salvageFax(data, parameters);
          const lost = lostRows.map((y) => ({ x: 0, y, width: bitmap.width, height: 1 }));
          settleLoss(bitmap, { lost }, damage, options);
          return bitmap;
        },
      ),
    jpeg: (layer) =>
      orSalvage<Raster | undefined>(
        options,
        async () => void (await decodeStream(layer, { limits, reduction: 3 })),
        async (damage) => {
          const scan = await readJpeg(layer.data, options);
          // Inks have been converted, which the PDF's colour space does not expect.
          if ("coded" in scan || scan.raster.kind !== "samples" || scan.raster.components !== layer.components.length)
            throw damage;
          return scan.raster;
        },
      ),
  };
}
