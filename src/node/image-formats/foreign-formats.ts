// Formats that hold pages and that jpmkit cannot read, each with a command that converts it.

interface ForeignFormat {
  what: string;
  /** Matches the start of the file, read as Latin-1. */
  signature: RegExp;
  /** For a format whose signature is not enough. */
  ending?: RegExp;
  command: string;
  /** Debian's package of that command. */
  from: string;
}

const magick = (ending: string): Pick<ForeignFormat, "command" | "from"> => ({
  command: `convert in.${ending} out.tif`,
  from: "imagemagick",
});
const RAW = { what: "a camera's raw file", command: "dcraw -T -w in.raw", from: "dcraw" };
const SOFFICE = { command: "soffice --convert-to pdf in.doc", from: "libreoffice" };

// biome-ignore-start lint/suspicious/noControlCharactersInRegex: signatures are binary.
const FORMATS: ForeignFormat[] = [
  { what: "DjVu", signature: /^AT&TFORM/, command: "ddjvu -format=tiff in.djvu out.tif", from: "djvulibre-bin" },
  { what: "JPEG XL", signature: /^(\xff\x0a|\0\0\0\x0cJXL )/, command: "djxl in.jxl out.png", from: "libjxl-tools" },
  { what: "JPEG XR", signature: /^II\xbc/, command: "JxrDecApp -i in.jxr -o out.tif", from: "libjxr-tools" },
  { what: "a JBIG2 file", signature: /^\x97JB2\r\n/, command: "jbig2dec -o out.pbm in.jb2", from: "jbig2dec" },
  {
    what: "a JBIG file",
    signature: /^\0/,
    ending: /\.(jbg|jbig|bie)$/i,
    command: "jbgtopbm in.jbg out.pbm",
    from: "jbigkit-bin",
  },
  { what: "a Photoshop file", signature: /^8BPS\0/, command: "convert 'in.psd[0]' out.tif", from: "imagemagick" },
  { what: "a GIMP file", signature: /^gimp xcf /, command: "convert in.xcf -flatten out.tif", from: "imagemagick" },
  { what: "PCX", signature: /^\x0a[\0-\x05]\x01[\x01\x02\x04\x08]/, ...magick("pcx") },
  { what: "DCX", signature: /^\xb1\x68\xde\x3a/, ...magick("dcx") },
  { what: "a CALS raster", signature: /^srcdocid:/, ...magick("cal") },
  { what: "a Sun raster", signature: /^\x59\xa6\x6a\x95/, ...magick("ras") },
  { what: "Targa", signature: /^.[\0\x01][\x01-\x0b]/s, ending: /\.tga$/i, ...magick("tga") },
  { what: "DICOM", signature: /^(?!II|MM).{128}DICM/s, ...magick("dcm") },
  { what: "PostScript", signature: /^(%!PS|\xc5\xd0\xd3\xc6)/, command: "ps2pdf in.ps out.pdf", from: "ghostscript" },
  { what: "an office document", signature: /^\xd0\xcf\x11\xe0/, ending: /\.(doc|xls|ppt)$/i, ...SOFFICE },
  { ...RAW, signature: /^(II\*\0.{4}CR\x02|IIR[OS]|IIU\0|FUJIFILMCCD-RAW|.{4}ftypcrx )/s },
  // These are TIFF files whose first picture is only a small preview.
  { ...RAW, signature: /^(II\*\0|MM\0\*)/, ending: /\.(dng|nef|nrw|arw|sr2|pef|srw|3fr|iiq|erf)$/i },
  { what: "a RAR archive", signature: /^Rar!\x1a\x07/, command: "unar in.rar", from: "unar" },
  { what: "a 7-Zip archive", signature: /^7z\xbc\xaf/, command: "7z x in.7z", from: "p7zip-full" },
  { what: "a tar archive", signature: /^.{257}ustar[\0 ]/s, command: "tar -xf in.tar", from: "tar" },
  {
    what: "a tar archive",
    signature: /^(\x1f\x8b|BZh|\xfd7zXZ)/,
    ending: /\.(tar\.\w+|t[gbx]z2?)$/i,
    command: "tar -xf in.tar.gz",
    from: "tar",
  },
  {
    what: "a gzipped scan",
    signature: /^\x1f\x8b/,
    ending: /\.(tiff?|p[bgpn]m|bmp|pdf)\.gz$/i,
    command: "gunzip -k in.tif.gz",
    from: "gzip",
  },
];
// biome-ignore-end lint/suspicious/noControlCharactersInRegex: signatures are binary.

function advice({ what, command, from }: Omit<ForeignFormat, "signature">): string {
  return `this is ${what}, which jpmkit cannot read; run this first: ${command} (Debian: apt install ${from})`;
}

/** For a ZIP file that is a word processor's document or an e-book, whose pictures are not its pages. */
export const OFFICE_DOCUMENT = advice({ ...SOFFICE, what: "an office document or an e-book" });

/** Names the format of a file that starts with `head`, and says how to convert it, if it is one that we know of. */
export function foreignFormatOf(head: Uint8Array, name: string): string | undefined {
  const text = String.fromCharCode(...head.subarray(0, 512));
  const format = FORMATS.find(({ signature, ending }) => signature.test(text) && (!ending || ending.test(name)));
  return format && advice(format);
}
