// Mends the pieces of a damaged TIFF page so that it decodes, and notes what they have lost.
import { readJpegInfo } from "../../codecs/jpeg/markers.js";
import { type CodeFault, walkJpegCodes } from "../../codecs/jpeg/walk-codes.js";
import { integerOf } from "../../codecs/tiff-directory.js";
import { concatBytes } from "../../core/bytes.js";
import { hasCode, type JpmError } from "../../core/error.js";
import type { Rectangle } from "../../raster/raster.js";
import type { Loss } from "./salvage.js";
import type { ReadOptions } from "./scan.js";
import { checkExpandedSize, expandPiece, withExpandedPieces } from "./tiff-compression.js";
import { COMPRESSION, PHOTOMETRIC, pieceLayout, type TiffPage, wholeJpeg } from "./tiff-page.js";

interface MendedPiece {
  /** Absent if there is nothing that a decoder would take. */
  data?: Uint8Array;
  decodedRows: number;
  doubtfulRows: number;
}

function mendJpegPiece(page: TiffPage, piece: Uint8Array, rows: number): MendedPiece {
  let fault: CodeFault | undefined;
  try {
    const data = wholeJpeg(page.directory, piece);
    fault = walkJpegCodes(data, readJpegInfo(data))?.fault;
  } catch (error) {
    if (!hasCode(error, "damaged")) throw error;
    return { decodedRows: 0, doubtfulRows: 0 };
  }
  const data = concatBytes([piece, Uint8Array.of(0xff, 0xd9)]);
  if (!fault) return { data, decodedRows: rows, doubtfulRows: 0 };
  return { data, decodedRows: fault.isEnd ? fault.soundRows : rows, doubtfulRows: fault.isEnd ? 0 : rows };
}

export async function mendPieces(
  page: TiffPage,
  damage: JpmError,
  options: ReadOptions,
): Promise<{ page: TiffPage; loss: Loss }> {
  const { directory, pieces } = page;
  const isJpeg = integerOf(directory, "compression") === COMPRESSION.jpeg;
  // Subsampled colour is not stored in rows.
  if (!isJpeg && integerOf(directory, "photometric") === PHOTOMETRIC.ycbcr) throw damage;
  checkExpandedSize(page, options);
  const mended: MendedPiece[] = [];
  // Separate planes have several pieces for one area, of which the worst counts.
  const lost = new Map<string, Rectangle>();
  let doubtfulRows = 0;
  for (const [index, piece] of pieces.entries()) {
    const { area, storedRows, rowBytes } = pieceLayout(page, index);
    if (isJpeg) mended.push(mendJpegPiece(page, piece, storedRows));
    else {
      const expanded = await expandPiece(page, piece, storedRows * rowBytes);
      if (!expanded) throw damage;
      const data = new Uint8Array(storedRows * rowBytes);
      data.set(expanded.bytes);
      const decodedRows = Math.floor(expanded.bytes.length / rowBytes);
      mended.push({ data, decodedRows, doubtfulRows: expanded.isSpoilt ? decodedRows : 0 });
    }
    const [key, kept] = [`${area.x},${area.y}`, Math.min(area.height, mended[index].decodedRows)];
    if (area.height - kept > (lost.get(key)?.height ?? 0))
      lost.set(key, { ...area, y: area.y + kept, height: area.height - kept });
    doubtfulRows += (Math.min(kept, mended[index].doubtfulRows) * area.width) / page.width;
  }
  // What is lost is painted over, so any piece that decodes can stand in for one that does not.
  const standIn = mended.find(({ data }) => data)?.data;
  if (!standIn) throw damage;
  const data = mended.map((piece) => piece.data ?? standIn);
  return {
    page: isJpeg ? { ...page, pieces: data } : withExpandedPieces(page, data),
    loss: { lost: [...lost.values()], doubtfulRows },
  };
}
