import { readRows } from "../scripts/tsv.js";
import type { Fidelity } from "./fidelity.js";

export interface Figures extends Fidelity {
  bytes: number;
}

/** What another compressor reached on each scan of the corpus. These figures are stored, and not measured again. */
export function peerFigures(peer: string): Map<string, Figures> {
  const rows = readRows(new URL("peers.tsv", import.meta.url)).filter(([, name]) => name === peer);
  return new Map(
    rows.map(([page, , bytes, psnr, ssim]) => [page, { bytes: Number(bytes), psnr: Number(psnr), ssim: Number(ssim) }]),
  );
}
